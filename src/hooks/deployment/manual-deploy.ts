// The hook's side of `hookline deploy`: it asks the remote what to deploy. The CLI then creates a
// push delivery.
import type { Step } from '../../chain/hook.js'
import type { DeployTarget } from '../../chain/traits.js'
import { quote } from '../../log/text.js'
import type { GitSettings } from '../git/options.js'
import { resolveCommit } from '../git/refs.js'
import { loadToken } from '../git/load-token.js'
import { TreeError, locateTree } from '../git/locate-tree.js'
import { WorkTree } from '../git/work-tree.js'
import { LockScope } from '../lock/scope.js'
import { splitLogin, urlPath } from '../repository-url.js'
import type { Destination } from './destination.js'

export function describeTarget(
  settings: GitSettings,
  destination: Destination,
  { hook, hasCommit }: { hook: Step; hasCommit: boolean },
): DeployTarget {
  const findPush: DeployTarget['findPush'] = (wanted, log, signal, secrets) =>
    LockScope.withoutDelivery(log, signal, secrets, async (scope) => {
      const tree = await findTree(settings, wanted.tag, scope)
      await tree.lock()
      const tip = await tree.fetch()
      const sha = wanted.commit === undefined ? tip : await expandCommit(tree, wanted.commit)
      const readDeployed = (): Promise<string | undefined> => destination.readLive(tree)
      const url = settings.url ?? tree.git.session.access?.url ?? ''
      const isTag = tree.target.kind === 'tag'
      const before = (isTag ? undefined : await readDeployed()) ?? '0'.repeat(sha.length)
      const place = { url: splitLogin(url).bare, fullName: urlPath(url), branch: tree.target.name }
      return {
        push: { ...place, isTag, before, ...(await tree.describeCommit(sha)) },
        readDeployed,
      }
    })
  const followed = settings.matchesTag ? 'tag' : 'branch'
  return {
    folder: settings.releaseRoot ?? settings.workTree,
    follows: hasCommit ? 'commit' : followed,
    matchesTag: (name) => settings.matchesTag?.(name) ?? false,
    hook,
    findPush,
  }
}

async function findTree(
  settings: GitSettings,
  tag: string | undefined,
  scope: LockScope,
): Promise<WorkTree> {
  const { url, workTree, gitDir, releaseRoot = workTree } = settings
  if (url === undefined && !locateTree(workTree, gitDir).hasRepository()) {
    throw new TreeError(
      `${releaseRoot} has no clone yet, and no delivery says what to clone. Set \`url\`.`,
    )
  }
  const matchesTag = tag === undefined ? undefined : (name: string): boolean => name === tag
  const token = await loadToken(settings, scope.signal)
  const tree = await WorkTree.find({ ...settings, matchesTag }, { kind: 'ping' }, scope, token)
  if (tree) return tree
  throw new TreeError(
    `The remote has no ${tag === undefined ? 'branch to deploy' : `tag ${quote(tag)}`}.`,
  )
}

async function expandCommit({ git, target }: WorkTree, id: string): Promise<string> {
  const sha = await resolveCommit(git, id)
  // Check the prefix, since git would also resolve `id` as a ref's name or a tag object's id.
  if (sha?.startsWith(id)) return sha
  const orAmbiguous = id.length < 40 ? ', or several start so' : ''
  throw new TreeError(`The commit ${id} is not on ${target.ref}${orAmbiguous}.`)
}
