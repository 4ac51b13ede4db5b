import type { HookContext } from '../../chain/context.js'
import type { Log } from '../../log/log.js'
import { quote } from '../../log/text.js'
import type { Push } from '../../providers/provider.js'
import { describePushes } from '../chosen-ref.js'
import { parseLocation, sameRepository } from '../repository-url.js'
import type { Git } from './git.js'
import { isRefName } from './options.js'
import type { Settings } from './options.js'
import { TreeError } from './tree.js'

/** The ref to check out. */
export interface Target extends Pick<Push, 'kind' | 'name' | 'ref'> {
  /** An object that it named at some time, or `''`. Its length tells the repository's hash. */
  id: string
}

/** The pushes that may concern the tree, or `'ping'` for whatever the remote has. */
export type Occasion = readonly Push[] | 'ping'

export function decline(log: Log, { workTree }: Settings, why: string): undefined {
  log.info(`Not updating ${workTree}: ${why}.`)
}

/** What can be told without git. Gives nothing, and logs why, if the tree is not concerned. */
export function occasionOf(
  settings: Settings,
  isPing: boolean,
  log: Log,
  { pushes, repository, provider }: HookContext,
): Occasion | undefined {
  const { url, branch, matchesTag } = settings
  if (url !== undefined && isNeighbour(url, repository.urls, provider)) {
    return decline(log, settings, `the delivery is about ${quote(repository.fullName)}`)
  }
  if (isPing) return 'ping'
  const follows = ({ kind, name }: Push): boolean =>
    matchesTag ? kind === 'tag' && matchesTag(name) : kind === 'branch' && name === (branch ?? name)
  const wanted = pushes.filter((push) => !push.deleted && follows(push) && isRefName(push.name))
  if (wanted.length > 0) return wanted
  const followed = branch === undefined ? 'the default branch' : `branch ${quote(branch)}`
  const what = matchesTag ? 'the tags that match `tag`' : followed
  return decline(log, settings, `it follows ${what}, and the delivery ${describePushes(pushes)}`)
}

/** Another repository on the same forge. On another host, `url` may be a mirror or an alias. */
function isNeighbour(url: string, urls: readonly string[], provider: string): boolean {
  const { host } = parseLocation(url)
  return (
    urls.some((one) => parseLocation(one).host === host) &&
    !urls.some((one) => sameRepository(one, url, provider))
  )
}

/** Asks the remote where need be. Gives nothing, and logs why, if the tree is not concerned. */
export async function findTarget(
  git: Git,
  url: string,
  settings: Settings,
  occasion: Occasion,
  log: Log,
): Promise<Target | undefined> {
  const { branch, matchesTag } = settings
  if (matchesTag) {
    const tags = occasion === 'ping' ? await listRemote(git, url, 'tag') : occasion.map(targetOf)
    const highest = tags
      .filter(({ name }) => matchesTag(name))
      .sort((one, other) => byVersion(one.name, other.name))
      .at(-1)
    return highest ?? decline(log, settings, 'the remote has no tag that matches')
  }
  if (occasion === 'ping' && branch !== undefined) {
    const branches = await listRemote(git, url, 'branch')
    if (branches.length === 0) return decline(log, settings, 'the remote has no branch yet')
    const found = branches.find(({ name }) => name === branch)
    if (found) return found
    const some = branches.slice(0, 5).map(({ name }) => quote(name))
    throw new TreeError(
      `The remote has no branch ${quote(branch)}. Set \`branch\` to one that it has, such as ` +
        `${some.join(', ')}.`,
    )
  }
  const usual = branch === undefined ? await defaultBranch(git, url) : undefined
  const name = branch ?? usual?.name
  if (name === undefined) return decline(log, settings, 'the remote has no default branch')
  if (occasion === 'ping') return usual
  const push = occasion.find((one) => one.name === name)
  if (push) return targetOf(push)
  const why = `it follows the default branch ${quote(name)}, and the delivery `
  return decline(log, settings, why + describePushes(occasion))
}

function targetOf({ kind, name, ref, after }: Push): Target {
  return { kind, name, ref, id: after }
}

async function defaultBranch(git: Git, url: string): Promise<Target | undefined> {
  const listing = await git.call(url, 'ls-remote', '--symref', '--', url, 'HEAD')
  const name = /^ref: refs\/heads\/(.+)\tHEAD$/m.exec(listing)?.[1]
  if (name === undefined || !isRefName(name)) return undefined
  const id = /^(\w+)\tHEAD$/m.exec(listing)?.[1] ?? ''
  return { kind: 'branch', name, ref: `refs/heads/${name}`, id }
}

async function listRemote(git: Git, url: string, kind: Push['kind']): Promise<Target[]> {
  const which = kind === 'tag' ? '--tags' : '--heads'
  const listing = await git.call(url, 'ls-remote', which, '--refs', '--', url)
  return [...listing.matchAll(/^(\w+)\t(refs\/\w+\/(.+))$/gm)]
    .map(([, id = '', ref = '', name = '']) => ({ kind, name, ref, id }))
    .filter(({ name }) => isRefName(name))
}

/** Numbers count as numbers, and `v2.0-rc1` comes before `v2.0`. */
export function byVersion(one: string, other: string): number {
  if (one.startsWith(`${other}-`)) return -1
  if (other.startsWith(`${one}-`)) return 1
  return one.localeCompare(other, 'en', { numeric: true })
}
