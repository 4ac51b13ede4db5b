// The `commit` option: deploys the commit that a delivery names, such as the one that passed CI.
import type { Step, StepArguments } from '../../chain/hook.js'
import { OptionError, invalidOption } from '../../option-error.js'
import type { Settings } from '../git/options.js'
import { OBJECT_ID, resolveCommit } from '../git/refs.js'
import { decline } from '../git/target.js'
import type { WorkTree } from '../git/work-tree.js'
import type { DeployTrigger } from './destination.js'

type ChooseCommit = (args: StepArguments) => Promise<DeployTrigger | undefined>

export function compileCommit(
  owner: string,
  { commit, tag, catchUp }: { commit?: unknown; tag?: unknown; catchUp?: unknown },
  settings: Settings,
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
    const [, , , log] = args
    const id: unknown = await (commit as Step)(...args)
    if (id === undefined || id === null || id === false || id === '') {
      return decline(log, settings, '`commit` returned no commit')
    }
    const sha = typeof id === 'string' ? id.toLowerCase() : ''
    if (OBJECT_ID.test(sha)) return { kind: 'commit', sha }
    throw invalidOption(`${owner}.commit()`, "a commit's full id, or undefined", id)
  }
}

/**
 * Returns why a commit must not be deployed, or `undefined` if it may. `tip` is the fetched branch,
 * and `deployed` are the commits that it must not be older than.
 */
export async function whyDeclineCommit(
  { git, target }: WorkTree,
  sha: string,
  tip: string,
  deployed: readonly (string | undefined)[],
): Promise<string | undefined> {
  if (sha === tip) return undefined
  // The branch's commits that descend from it. There are none if it is not on the branch.
  const isKnown = (await resolveCommit(git, sha)) === sha
  const newer = isKnown ? await git.run(['rev-list', '--ancestry-path', `${sha}..${tip}`]) : ''
  if (newer === '') return `the commit ${sha} is not on ${target.ref}`
  const overtaking = deployed.find((one) => one !== undefined && newer.includes(one))
  return overtaking && `the commit ${sha} is older than ${overtaking}, which was deployed`
}
