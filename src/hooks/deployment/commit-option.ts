// The `commit` option: deploys the commit that a delivery names, such as the one that passed CI.
import type { Step, StepArguments } from '../../chain/hook.js'
import { getRun } from '../../chain/run.js'
import { OptionError, invalidOption } from '../../option-error.js'
import type { GitSettings } from '../git/options.js'
import { OBJECT_ID } from '../git/refs.js'
import { decline } from '../git/target.js'
import type { DeployTrigger } from './destination.js'

type ChooseCommit = (args: StepArguments) => Promise<DeployTrigger | undefined>

export function compileCommit(
  owner: string,
  { commit, tag, catchUp }: { commit?: unknown; tag?: unknown; catchUp?: unknown },
  settings: GitSettings,
): ChooseCommit | undefined {
  if (commit === undefined) return undefined
  if (typeof commit !== 'function') {
    throw invalidOption(`${owner}.commit`, "a function that returns a commit's full id", commit)
  }
  if (tag !== undefined || catchUp) {
    throw new OptionError(
      `\`${owner}\` cannot have both \`commit\` and \`${catchUp ? 'catchUp' : 'tag'}\`, which ` +
        'would deploy commits that `commit` did not choose.',
    )
  }
  return async (args) => {
    const [, , , log, context] = args
    const id: unknown = getRun(context).manual?.commit ?? (await (commit as Step)(...args))
    if (id === undefined || id === null || id === false || id === '') {
      return decline(log, settings, '`commit` returned no commit')
    }
    const sha = typeof id === 'string' ? id.toLowerCase() : ''
    if (OBJECT_ID.test(sha)) return { kind: 'commit', sha }
    throw invalidOption(`${owner}.commit()`, "a commit's full id, or undefined", id)
  }
}
