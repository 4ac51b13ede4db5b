import { getRun } from '../../chain/run.js'
import type { ChosenRef } from '../../chain/run.js'
import { chooseRef } from '../chosen-ref.js'
import type { Ticket } from '../lock/key-lock.js'
import type { LockScope } from '../lock/scope.js'
import { Git } from './git.js'
import type { Settings } from './options.js'
import { recovering } from './recovery.js'
import { findSource, setUp } from './source.js'
import { admitTag } from './tag-order.js'
import { findTarget } from './target.js'
import type { Occasion } from './target.js'
import { locateTree } from './tree.js'
import { commitAt, update } from './update.js'

/** A work tree that is locked for the rest of the scope, and known to be the right repository. */
export interface OpenTree {
  path: string
  /** The ref that `pull` will check out. */
  ref: string
  hasCheckout(): Promise<boolean>
  pull(): Promise<ChosenRef>
}

/** Waits for the tree. Gives nothing if the run was replaced, or is for another ref after all. */
export async function openTree(
  settings: Settings,
  occasion: Occasion,
  scope: LockScope,
  ticket?: Ticket,
): Promise<OpenTree | undefined> {
  const { log, signal, context } = scope
  const tree = locateTree(settings.workTree, settings.gitDir)
  if (!(await scope.lockKey(`tree ${tree.path}`, ticket))) return undefined
  const { timeoutMs, remote } = settings
  const git = new Git({ tree, timeoutMs, signal, log, secrets: getRun(context).secrets() })

  // Before the lock, which is the first thing written: a refusal must leave no trace.
  const seen = await findSource(git, tree, settings, context)
  const target = await findTarget(git, seen.url, settings, occasion, log)
  if (!target) return undefined
  await scope.lockFolder(tree.gitDir)
  // Another process may have made the clone meanwhile.
  const source = seen.isNew ? await findSource(git, tree, settings, context) : seen
  await recovering(git, tree, log, () => setUp(git, tree, remote, source, target))
  if (target.kind === 'tag' && !(await admitTag(tree, settings, target.name, context, log))) {
    return undefined
  }

  return {
    path: tree.path,
    ref: target.ref,
    hasCheckout: async () => (await commitAt(git, 'HEAD')) !== undefined,
    async pull() {
      const sha = await recovering(git, tree, log, () =>
        update(git, tree, settings, source.url, target),
      )
      log.info(`${settings.workTree} is at ${sha} of ${target.ref}`)
      chooseRef(context, { ref: target.ref, sha })
      return { ref: target.ref, sha }
    },
  }
}
