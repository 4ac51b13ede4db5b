// Finds where a tree fetches from, and refuses a folder that is not that repository's.
import { existsSync } from 'node:fs'
import { mkdir } from 'node:fs/promises'
import { delimiter, join, resolve } from 'node:path'
import type { HookContext } from '../../chain/context.js'
import { maskLogins } from '../../log/mask-urls.js'
import { quote } from '../../log/text.js'
import { isHttpsOrSsh, isLocalPath, repositoryPath } from '../repository-url.js'
import { sameRepository, splitLogin } from '../repository-url.js'
import type { Git } from './git.js'
import { MARKER_PREFIX } from './markers.js'
import { hasMoved } from './moved-repository.js'
import type { GitSettings } from './options.js'
import { allowRepair, hasBrokenHead, isCutConfigError, resetHead, trimConfig } from './repair.js'
import { initRepository } from './submodules.js'
import { TreeError, listFolder, readGitFile, realPath } from './locate-tree.js'

/** What may be in a repository's folder before `git init` has finished. The last is its probe. */
const HALF_MADE = new RegExp(
  `^(${MARKER_PREFIX}|HEAD|config|(branches|description|hooks|info|refs|t[a-zA-Z0-9]{6})$)`,
)

export interface Source {
  url: string
  /** Whether the repository or its remote must still be set up. */
  isNew: boolean
}

/** Read-only, unless the repository must be repaired to be read. Then it calls `lock` first. */
export async function findSource(
  git: Git,
  settings: GitSettings,
  context: HookContext,
  lock: () => Promise<void>,
): Promise<Source> {
  const { tree } = git
  const { remote, url } = settings
  const refuse = (why: string): TreeError => new TreeError(`Refusing to use ${tree.path}: ${why}`)
  const newSource = (): Source => ({ url: url ?? urlFromDelivery(context), isNew: true })
  await repairToRead(git, settings, lock)
  // Read these before `hasRepository`: a concurrent clone creates the repository before any file.
  const isEmpty = tree.isEmpty()
  const inGitDir = listFolder(tree.gitDir)
  if (!tree.hasRepository()) {
    const remedy = settings.releaseRoot
      ? "It may be another tool's, such as Capistrano's. Remove it or move it away: no release needs it."
      : 'Name an empty folder.'
    if (!isEmpty) throw refuse(`it is not empty, and is no git repository. ${remedy}`)
    if (!inGitDir.every((name) => HALF_MADE.test(name))) {
      throw refuse(`${tree.gitDir} is not empty, and is no git repository.`)
    }
    return newSource()
  }
  if (!(await belongsToGitDir(git))) throw refuse(`it is not the work tree of ${tree.gitDir}.`)
  // Read the refs before the config: a concurrent clone sets the remote before it fetches.
  const hasNothing = isEmpty && (await git.run(['for-each-ref', '--count=1'])) === ''
  if (isEmpty) git.reloadConfig()
  const own = await git.setting(`remote.${remote}.url`)
  const ownUrl = own !== undefined && isLocalPath(own) ? resolve(tree.path, own) : own
  // A release's copy is only a cache, so it follows any change of `url`.
  if (url && settings.releaseRoot && own !== splitLogin(url).bare) return newSource()
  if (ownUrl && (url ? isSame(ownUrl, url, context.provider) : isNamedBy(context, ownUrl))) {
    return { url: url ?? ownUrl, isNew: false }
  }
  // A first clone that fetched nothing may have had a wrong URL.
  if (hasNothing) return newSource()
  if (await hasLostRemote(git, settings)) {
    allowRepair(git, settings.strategy, `its config has lost the remote ${quote(remote)}`)
    return newSource()
  }
  if (!ownUrl) throw refuse(`it has no remote ${quote(remote)}. Set \`remote\`.`)
  const wanted = url ? [url] : context.repository.urls
  const advice = `run \`git remote set-url ${remote}\` there with its new URL.`
  if (await hasMoved(git, ownUrl, wanted, context.provider)) {
    git.log.warn(`The repository of ${tree.path} has moved. Its old URL still works, but ${advice}`)
    return { url: url ?? ownUrl, isNew: false }
  }
  throw refuse(
    `it is a clone of ${maskLogins(own ?? '')}, not of ${quote(maskLogins(wanted[0] ?? ''))}. ` +
      `If the repository has moved, ${advice}`,
  )
}

async function repairToRead(
  git: Git,
  settings: GitSettings,
  lock: () => Promise<void>,
): Promise<void> {
  if (hasBrokenHead(git.tree)) {
    allowRepair(git, settings.strategy, 'its HEAD is corrupt')
    await lock()
    if (hasBrokenHead(git.tree)) await resetHead(git.tree)
  }
  if (!git.tree.hasRepository()) return
  await git.config().catch(async (error: unknown) => {
    if (!isCutConfigError(git, error)) throw error
    allowRepair(git, settings.strategy, 'its config is cut short')
    await lock()
    await trimConfig(git)
  })
}

/** Whether the config was truncated before the end of the URL of a remote that was fetched from. */
async function hasLostRemote(git: Git, { remote, url = '' }: GitSettings): Promise<boolean> {
  const traces = ['refs', 'logs/refs'].map((refs) => join(git.tree.gitDir, refs, 'remotes', remote))
  const hasFetched = [...traces, join(git.tree.gitDir, 'refs/hookline')].some(existsSync)
  const urls = (await git.config()).filter(({ key }) => /^remote\..*\.url$/.test(key))
  const [first] = urls
  if (!hasFetched || !first) return hasFetched
  const isCut = readGitFile(git.tree, 'config')?.endsWith(first.value) ?? false
  return isCut && urls.length === 1 && splitLogin(url).bare.startsWith(first.value)
}

function isSame(one: string, other: string, provider: string): boolean {
  const real = (url: string): string => (isLocalPath(url) ? realPath(url) : url)
  return sameRepository(real(one), real(other), provider)
}

/** Compares paths and not hosts, since a deploy key usually comes with an alias in ssh's config. */
function isNamedBy({ repository, provider }: HookContext, url: string): boolean {
  const path = repositoryPath(url, provider)
  return (
    repository.urls.length === 0 ||
    repository.urls.some((one) => repositoryPath(one, provider) === path)
  )
}

async function belongsToGitDir(git: Git): Promise<boolean> {
  const { tree } = git
  const local = (await git.config()).filter(({ isLocal }) => isLocal)
  const setting = (name: string): string | undefined =>
    local.findLast(({ key }) => key === name)?.value
  const named = setting('core.worktree')
  if (!tree.separate) {
    // Git lists local config only for a valid repository with a trusted owner, and
    // GIT_CEILING_DIRECTORIES keeps it from finding a parent's. So `rev-parse` can be skipped,
    // unless the path contains the delimiter of that variable.
    const isPlain = named === undefined && setting('core.bare') === 'false'
    if (isPlain && !tree.path.includes(delimiter)) return true
    return (await git.run(['rev-parse', '--show-toplevel'])) === tree.path
  }
  if (named !== undefined) return realPath(resolve(tree.gitDir, named)) === tree.path
  const isOwn = tree.gitDir === join(tree.path, '.git')
  return isOwn || tree.isEmpty() || existsSync(join(tree.gitDir, 'index'))
}

function urlFromDelivery({ verified, repository }: HookContext): string {
  const url = verified ? repository.urls.find(isHttpsOrSsh) : undefined
  if (url !== undefined) return url
  throw new TreeError(
    verified
      ? 'The delivery has no https or ssh URL to clone from. Set `url`.'
      : 'The URL to clone from is taken only from a verified delivery. Set `url`, or a `secret`.',
  )
}

/**
 * The first half of a clone. `git clone` itself wants a folder with nothing in it, not even a lock,
 * stores the URL's password, and cannot go on after being killed.
 */
export async function setUp(git: Git, remote: string, url: string, id: string): Promise<void> {
  await mkdir(git.tree.path, { recursive: true })
  if (readGitFile(git.tree, 'config')?.endsWith('\n') === false) await trimConfig(git)
  await initRepository(git, id)
  const set = (key: string, value: string): Promise<string> =>
    git.run(['config', '--replace-all', '--', `remote.${remote}.${key}`, value])
  await set('fetch', `+refs/heads/*:refs/remotes/${remote}/*`)
  await set('url', splitLogin(url).bare)
  git.reloadConfig()
}
