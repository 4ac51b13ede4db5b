import { existsSync } from 'node:fs'
import { mkdir } from 'node:fs/promises'
import { join, resolve } from 'node:path'
import type { HookContext } from '../../chain/context.js'
import { quote } from '../../log/text.js'
import { maskLogins } from '../../log/mask-urls.js'
import { isHttpsOrSsh, isLocalPath, repositoryPath } from '../repository-url.js'
import { sameRepository, splitLogin } from '../repository-url.js'
import type { Git } from './git.js'
import type { Settings } from './options.js'
import type { Target } from './target.js'
import { TreeError, entriesOf, realPathOf } from './tree.js'
import type { Tree } from './tree.js'

/** What may be in a repository's folder before `git init` has finished. The last is its probe. */
const HALF_MADE = /^(hookline-|HEAD|config|(branches|description|hooks|info|refs|t[a-zA-Z\d]{6})$)/

export interface Source {
  url: string
  /** Whether the repository and its remote have still to be set up. */
  isNew: boolean
}

/** Finds where to fetch from, and refuses a tree that is not that repository's. It writes nothing. */
export async function findSource(
  git: Git,
  tree: Tree,
  settings: Settings,
  context: HookContext,
): Promise<Source> {
  const { remote, url } = settings
  const refuse = (why: string): TreeError => new TreeError(`Refusing to use ${tree.path}: ${why}`)
  // In this order, since another process may be cloning, and it makes the repository first.
  const isEmpty = tree.isEmpty()
  const inGitDir = entriesOf(tree.gitDir)
  if (!tree.hasRepository()) {
    if (!isEmpty) throw refuse('it is not empty, and is no git repository. Name an empty folder.')
    if (!inGitDir.every((name) => HALF_MADE.test(name))) {
      throw refuse(`${tree.gitDir} is not empty, and is no git repository.`)
    }
    return { url: url ?? urlFrom(context), isNew: true }
  }
  if (!(await belongsToGitDir(git, tree))) {
    throw refuse(`it is not the work tree of ${tree.gitDir}.`)
  }
  // Likewise, that process sets the remote before it fetches a ref.
  const hasNothing = isEmpty && (await git.read('for-each-ref', '--count=1')) === ''
  // Of several URLs, git fetches from the first.
  const own = (await git.ask('config', '--get-all', `remote.${remote}.url`))?.split('\n')[0]
  if (own !== undefined) {
    const ownUrl = isLocalPath(own) ? resolve(tree.path, own) : own
    if (url ? isSame(ownUrl, url, context.provider) : isNamedBy(context, ownUrl)) {
      return { url: url ?? ownUrl, isNew: false }
    }
  }
  // A first clone that fetched nothing may have had a wrong URL.
  if (hasNothing) return { url: url ?? urlFrom(context), isNew: true }
  if (own === undefined) throw refuse(`it has no remote ${quote(remote)}. Set \`remote\`.`)
  throw refuse(
    `it is a clone of ${maskLogins(own)}, not of ` +
      `${quote(maskLogins(url ?? context.repository.urls[0] ?? ''))}. ` +
      `If the repository has moved, run \`git remote set-url ${remote}\` there with its new URL.`,
  )
}

function isSame(one: string, other: string, provider: string): boolean {
  const real = (url: string): string => (isLocalPath(url) ? realPathOf(url) : url)
  return sameRepository(real(one), real(other), provider)
}

/** The host does not count, since a deploy key usually comes with an alias in ssh's config. */
function isNamedBy({ repository, provider }: HookContext, url: string): boolean {
  const path = repositoryPath(url, provider)
  return (
    repository.urls.length === 0 ||
    repository.urls.some((one) => repositoryPath(one, provider) === path)
  )
}

async function belongsToGitDir(git: Git, tree: Tree): Promise<boolean> {
  // Given a damaged `.git`, git would go on to a repository in a folder above.
  if (!tree.separate) return (await git.read('rev-parse', '--show-toplevel')) === tree.path
  const config = join(tree.gitDir, 'config')
  const named = await git.ask('config', '--file', config, 'core.worktree')
  if (named !== undefined) return realPathOf(resolve(tree.gitDir, named)) === tree.path
  const isOwn = tree.gitDir === join(tree.path, '.git')
  return isOwn || tree.isEmpty() || existsSync(join(tree.gitDir, 'index'))
}

function urlFrom({ verified, repository }: HookContext): string {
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
export async function setUp(
  git: Git,
  tree: Tree,
  remote: string,
  source: Source,
  { id }: Target,
): Promise<void> {
  await mkdir(tree.path, { recursive: true })
  if (!source.isNew) return
  // A fetch fails unless both sides use the same hash.
  await git.run('init', '--quiet', ...(id.length === 64 ? ['--object-format=sha256'] : []))
  await git.read('config', `remote.${remote}.fetch`, `+refs/heads/*:refs/remotes/${remote}/*`)
  await git.read('config', '--', `remote.${remote}.url`, splitLogin(source.url).bare)
}
