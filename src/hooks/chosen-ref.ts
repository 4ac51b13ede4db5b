import type { HookContext } from '../chain/context.js'
import { getRun } from '../chain/run.js'
import type { ChosenRef } from '../chain/run.js'
import { quote } from '../log/text.js'
import type { Push } from '../providers/provider.js'
import { pushedCommit } from '../providers/pushed-commit.js'

/** Tells later commands which of a delivery's refs was matched, or what was checked out. */
export function chooseRef(context: HookContext, choice: ChosenRef): void {
  getRun(context).state.chosenRef = choice
}

/** The ref that an earlier hook chose, or else the pushed one, with its commit. */
export function chosenRef(payload: object, context: HookContext): ChosenRef {
  const push = context.pushes.find(({ deleted }) => !deleted) ?? context.pushes[0]
  const { ref, sha } = getRun(context).state.chosenRef ?? {
    ref: push?.ref ?? '',
    sha: push?.after ?? '',
  }
  return { ref, sha: pushedCommit(payload, ref, sha) }
}

/** For the log: what a delivery did to its refs. */
export function describePushes(pushes: readonly Push[]): string {
  if (pushes.length === 0) return 'pushes no branch or tag'
  const named = pushes
    .slice(0, 5)
    .map(({ deleted, kind, name }) => `${deleted ? 'deletes' : 'pushes'} ${kind} ${quote(name)}`)
  return named.join(', ') + (pushes.length > named.length ? ' and more' : '')
}
