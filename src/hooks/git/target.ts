import type { HookContext } from '../../chain/context.js'
import type { Log } from '../../chain/log.js'
import { quote } from '../../chain/text.js'
import type { Push } from '../../providers/provider.js'
import { describePushes } from '../chosen-ref.js'
import { addressOf, sameRepository } from '../repository-url.js'
import type { Git } from './git.js'
import { isRefName } from './options.js'
import type { Settings } from './options.js'

/** The ref to check out. */
export type Target = Pick<Push, 'kind' | 'name' | 'ref'>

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
  { pushes, repository }: HookContext,
): Occasion | undefined {
  const { url, branch, matchesTag } = settings
  if (url !== undefined && isNeighbour(url, repository.urls)) {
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
function isNeighbour(url: string, urls: readonly string[]): boolean {
  const { host } = addressOf(url)
  return (
    urls.some((one) => addressOf(one).host === host) &&
    !urls.some((one) => sameRepository(one, url))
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
  const { matchesTag } = settings
  if (matchesTag) {
    const names =
      occasion === 'ping'
        ? (await remoteTags(git, url)).filter(matchesTag)
        : occasion.map(({ name }) => name)
    const name = names.sort(byVersion).at(-1)
    if (name === undefined) return decline(log, settings, 'the remote has no tag that matches')
    return { kind: 'tag', name, ref: `refs/tags/${name}` }
  }
  const name = settings.branch ?? (await defaultBranch(git, url))
  if (name === undefined) return decline(log, settings, 'the remote has no default branch')
  if (occasion === 'ping' || occasion.some((push) => push.name === name)) {
    return { kind: 'branch', name, ref: `refs/heads/${name}` }
  }
  const why = `it follows the default branch ${quote(name)}, and the delivery `
  return decline(log, settings, why + describePushes(occasion))
}

async function defaultBranch(git: Git, url: string): Promise<string | undefined> {
  const listing = await git.call(url, 'ls-remote', '--symref', '--', url, 'HEAD')
  const name = /^ref: refs\/heads\/(.+)\tHEAD$/m.exec(listing)?.[1]
  return name !== undefined && isRefName(name) ? name : undefined
}

async function remoteTags(git: Git, url: string): Promise<string[]> {
  const listing = await git.call(url, 'ls-remote', '--tags', '--refs', '--', url)
  return (listing.match(/(?<=\trefs\/tags\/).+/g) ?? []).filter(isRefName)
}

/** Numbers count as numbers, and `v2.0-rc1` comes before `v2.0`. */
function byVersion(one: string, other: string): number {
  if (one.startsWith(`${other}-`)) return -1
  if (other.startsWith(`${one}-`)) return 1
  return one.localeCompare(other, 'en', { numeric: true })
}
