// Decides whether a delivery concerns a tree, and which ref to check out for it.
import type { HookContext } from '../../chain/context.js'
import type { Log } from '../../log/log.js'
import { quote } from '../../log/text.js'
import type { Push } from '../../providers/provider.js'
import { describePushes } from '../chosen-ref.js'
import { parseLocation, sameRepository } from '../repository-url.js'
import type { Git } from './git.js'
import { hasMoved } from './moved-repository.js'
import { isRefName } from './options.js'
import type { GitSettings } from './options.js'
import { TreeError } from './locate-tree.js'

/** The ref to check out. */
export interface Target extends Pick<Push, 'kind' | 'name' | 'ref'> {
  /** The object id from the push or `ls-remote`, or `''`. Its length tells SHA-1 from SHA-256. */
  id: string
}

/** Why a tree is updated. A ping asks for whatever the remote has. */
export type Trigger =
  { kind: 'ping' } | { kind: 'push'; pushes: readonly Push[] } | { kind: 'commit'; sha: string }

export function decline(log: Log, settings: GitSettings, why: string): undefined {
  log.info(`Not updating ${settings.releaseRoot ?? settings.workTree}: ${why}.`)
}

/** Picks the pushes that may concern the tree. With none, it logs why and returns `undefined`. */
export function pushTrigger(
  settings: GitSettings,
  log: Log,
  { pushes }: HookContext,
): (Trigger & { kind: 'push' }) | undefined {
  const { branch, matchesTag } = settings
  const follows = ({ kind, name }: Push): boolean =>
    matchesTag ? kind === 'tag' && matchesTag(name) : kind === 'branch' && name === (branch ?? name)
  const wanted = pushes.filter((push) => !push.deleted && follows(push) && isRefName(push.name))
  if (wanted.length > 0) return { kind: 'push', pushes: wanted }
  const followed = branch === undefined ? 'the default branch' : `branch ${quote(branch)}`
  const what = matchesTag ? 'the tags that match `tag`' : followed
  return decline(log, settings, `it follows ${what}, and the delivery ${describePushes(pushes)}`)
}

/**
 * Whether the delivery is about another repository on the host of `url`, which it then logs. On
 * another host, `url` may be a mirror or an alias.
 */
export async function isOtherRepository(
  git: Git,
  url: string,
  settings: GitSettings,
  { repository: { urls, fullName }, provider }: HookContext,
): Promise<boolean> {
  const { host, path } = parseLocation(url)
  if (!urls.some((one) => parseLocation(one).host === host)) return false
  if (urls.some((one) => sameRepository(one, url, provider))) return false
  if (await hasMoved(git, url, urls, provider)) {
    git.log.warn(
      `${quote(path)} has moved to ${quote(fullName)}. It still works, but update \`url\`.`,
    )
    return false
  }
  git.log.warn(
    `Not updating ${settings.releaseRoot ?? settings.workTree}: the delivery is about ` +
      `${quote(fullName)}, and \`url\` names ${quote(path)}. If the repository has moved, update ` +
      '`url`. If the webhook serves several, put `when({ repository })` first.',
  )
  return true
}

/** Asks the remote if need be. If the tree is not concerned, it logs why and returns `undefined`. */
export async function findTarget(
  git: Git,
  url: string,
  settings: GitSettings,
  trigger: Trigger,
): Promise<Target | undefined> {
  const { log } = git
  const { branch, matchesTag } = settings
  if (matchesTag) {
    const tags =
      trigger.kind === 'push' ? trigger.pushes.map(pushToTarget) : await listRemote(git, url, 'tag')
    const highest = tags
      .filter(({ name }) => matchesTag(name))
      .sort((one, other) => compareVersions(one.name, other.name))
      .at(-1)
    return highest ?? decline(log, settings, 'the remote has no tag that matches')
  }
  if (trigger.kind === 'ping' && branch !== undefined) {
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
  const fallback = branch === undefined ? await defaultBranch(git, url) : undefined
  const name = branch ?? fallback?.name
  if (name === undefined) return decline(log, settings, 'the remote has no default branch')
  if (trigger.kind === 'ping') return fallback
  if (trigger.kind === 'commit') {
    return { kind: 'branch', name, ref: `refs/heads/${name}`, id: trigger.sha }
  }
  const push = trigger.pushes.find((one) => one.name === name)
  if (push) return pushToTarget(push)
  const why = `it follows the default branch ${quote(name)}, and the delivery `
  return decline(log, settings, why + describePushes(trigger.pushes))
}

function pushToTarget({ kind, name, ref, after }: Push): Target {
  return { kind, name, ref, id: after }
}

async function defaultBranch(git: Git, url: string): Promise<Target | undefined> {
  const listing = await git.call(['ls-remote', '--symref', '--', url, 'HEAD'])
  const name = /^ref: refs\/heads\/(.+)\tHEAD$/m.exec(listing)?.[1]
  if (name === undefined || !isRefName(name)) return undefined
  const id = /^(\w+)\tHEAD$/m.exec(listing)?.[1] ?? ''
  return { kind: 'branch', name, ref: `refs/heads/${name}`, id }
}

async function listRemote(git: Git, url: string, kind: Push['kind']): Promise<Target[]> {
  const which = kind === 'tag' ? '--tags' : '--heads'
  const listing = await git.call(['ls-remote', which, '--refs', '--', url])
  return [...listing.matchAll(/^(\w+)\t(refs\/\w+\/(.+))$/gm)]
    .map(([, id = '', ref = '', name = '']) => ({ kind, name, ref, id }))
    .filter(({ name }) => isRefName(name))
}

/** Sorts digits numerically, and `v2.0-rc1` comes before `v2.0`. */
export function compareVersions(one: string, other: string): number {
  if (one.startsWith(`${other}-`)) return -1
  if (other.startsWith(`${one}-`)) return 1
  return one.localeCompare(other, 'en', { numeric: true })
}
