// The steps by which `clone`, `deploy` and `release` update a work tree: find, lock, fetch, check out.
import { mkdir } from 'node:fs/promises'
import { join, relative, sep } from 'node:path'
import { getRun } from '../../chain/run.js'
import type { MissedCommit } from '../../chain/traits.js'
import { quote } from '../../log/text.js'
import { chooseRef } from '../chosen-ref.js'
import type { LockScope } from '../lock/scope.js'
import { checkOut } from './checkout.js'
import { createAccess } from './credentials.js'
import type { GitConfig } from './environment.js'
import { Git } from './git.js'
import { CHECKED_OUT, protectDetachedCommits, requireFastForward } from './local-commits.js'
import type { GitSettings } from './options.js'
import { attachHead, currentBranchRef, fetchRefs, resolveCommit, setUpstream } from './refs.js'
import { dropBrokenIndex, withRepair } from './repair.js'
import { findSource, setUp } from './source.js'
import type { Source } from './source.js'
import { withoutStaleLocks } from './stale-locks.js'
import { fetchCommit, updateSubmodules } from './submodules.js'
import type { Submodule } from './submodules.js'
import { admitTag } from './tag-order.js'
import { findTarget, isOtherRepository } from './target.js'
import type { Target, Trigger } from './target.js'
import { TreeError, locateTree, realPath } from './locate-tree.js'

/**
 * The in-process lock key of a tree. It uses the real path, so symlinks to one tree share a lock.
 */
export function treeKey({ workTree, gitDir }: GitSettings): string {
  return `tree ${locateTree(workTree, gitDir).path}`
}

/** Locks a tree until the scope ends. Locks are always taken in this order, so none can deadlock. */
export async function lockTree(settings: GitSettings, scope: LockScope): Promise<void> {
  const { workTree, gitDir, releaseRoot } = settings
  await scope.lockKey(treeKey(settings))
  await scope.lockFolder(releaseRoot ? realPath(releaseRoot) : locateTree(workTree, gitDir).gitDir)
}

/** A work tree that is known to be the right repository, and the ref that it is to follow. */
export class WorkTree {
  readonly git: Git
  readonly target: Target
  readonly #settings: GitSettings
  readonly #scope: LockScope
  #source: Source
  #submodules: readonly Submodule[] = []

  private constructor(
    git: Git,
    target: Target,
    source: Source,
    settings: GitSettings,
    scope: LockScope,
  ) {
    this.git = git
    this.target = target
    this.#source = source
    this.#settings = settings
    this.#scope = scope
  }

  /**
   * Returns `undefined`, and logs why, if the delivery is for another ref or repository. It takes no
   * lock on disk, since a refusal must leave no trace.
   */
  static async find(
    settings: GitSettings,
    trigger: Trigger,
    scope: LockScope,
    token: string | undefined,
  ): Promise<WorkTree | undefined> {
    const { log, signal, context } = scope
    const tree = locateTree(settings.workTree, settings.gitDir)
    const secrets = getRun(context).secrets()
    const { timeoutMs } = settings
    const isPrivateCopy = settings.releaseRoot !== undefined
    const session = { timeoutMs, signal, log, secrets, isPrivateCopy, interrupted: false }
    const git = new Git(tree, session)
    if (settings.url) git.session.access = createAccess(settings.url, token)
    const lock = (): Promise<void> => lockTree(settings, scope)
    const source = await findSource(git, settings, context, lock)
    const { url } = (git.session.access ??= createAccess(source.url, undefined))
    if (settings.url && (await isOtherRepository(git, url, settings, context))) return undefined
    const target = await findTarget(git, url, settings, trigger)
    return target && new WorkTree(git, target, source, settings, scope)
  }

  get path(): string {
    return this.git.tree.path
  }

  /** The commit that is checked out, if any. */
  async head(): Promise<string | undefined> {
    const { tree } = this.git
    // A damaged repository has none. The fetch that follows repairs it, or says what is wrong.
    return tree.hasRepository() ? resolveCommit(this.git, 'HEAD').catch(() => undefined) : undefined
  }

  /**
   * Locks the tree until the scope ends. Returns false for a tag's retry if another tag has arrived
   * since.
   */
  async lock(): Promise<boolean> {
    const { git, target } = this
    const settings = this.#settings
    const { context } = this.#scope
    const lock = (): Promise<void> => lockTree(settings, this.#scope)
    await lock()
    if (this.#source.isNew) {
      // Another process may have made the clone meanwhile.
      git.reloadConfig()
      this.#source = await findSource(git, settings, context, lock)
    }
    for (const folder of [git.tree.path, git.tree.gitDir]) await mkdir(folder, { recursive: true })
    if (this.#source.isNew) {
      await withoutStaleLocks(git, () => setUp(git, settings.remote, this.#source.url, target.id))
    }
    return target.kind !== 'tag' || admitTag(git, settings, target.name, context)
  }

  /** Fetches the target as the remote has it now, and returns its commit. No file changes. */
  fetch(): Promise<string> {
    const { git } = this
    const { strategy, submodules } = this.#settings
    return withoutStaleLocks(git, async () => {
      await dropBrokenIndex(git, strategy)
      return withRepair(git, strategy, async () => {
        if (strategy === 'pull') await protectDetachedCommits(git, submodules)
        return this.#fetch()
      })
    })
  }

  /** Reads the message and the author of a commit that has been fetched. */
  async describeCommit(sha: string): Promise<Omit<MissedCommit, 'before'>> {
    const format = ['--no-show-signature', '--encoding=UTF-8', '--format=%an%n%ae%n%B']
    const text = await this.git.run(['log', '-1', ...format, sha, '--'])
    const [name = '', email = '', ...lines] = text.split('\n')
    return { after: sha, message: lines.join('\n').trimEnd(), author: { name, email } }
  }

  /** Runs git commands that only read. If the repository is damaged, it repairs it and retries. */
  withRepair<Result>(read: () => Promise<Result>): Promise<Result> {
    return withRepair(this.git, this.#settings.strategy, read, () => this.fetch())
  }

  /** Checks out `commit`, which is the fetched `tip` or one of its ancestors. */
  async checkOut(commit: string, tip: string): Promise<void> {
    const { git, target } = this
    const { strategy, submodules, workTree } = this.#settings
    await withoutStaleLocks(git, async () => {
      const refetch = (): Promise<string> => this.#fetch()
      await withRepair(git, strategy, () => this.#checkOut(commit, tip), refetch)
      const config = git.session.access?.hasToken ? this.#remoteConfig : []
      if (submodules) this.#submodules = await updateSubmodules(git, strategy, config)
    })
    git.log.info(`${workTree} is at ${commit} of ${target.ref}`)
    chooseRef(this.#scope.context, { ref: target.ref, sha: commit })
  }

  /** Writes every file that is checked out into an empty folder, with no `.git`. */
  async exportTo(folder: string): Promise<void> {
    const { strategy } = this.#settings
    // This reads every file's object, and so finds damage that a checkout passes over.
    const write = (
      git: Git,
      config: GitConfig,
      refetch: () => Promise<unknown>,
    ): Promise<string> => {
      const prefix = join(folder, relative(this.path, git.tree.path)) + sep
      // `git archive` would leave out submodules, and paths that are marked `export-ignore`.
      const args = ['checkout-index', '--all', '--force', `--prefix=${prefix}`]
      return withRepair(git, strategy, () => git.run(args, { online: true, config }), refetch)
    }
    await withoutStaleLocks(this.git, async () => {
      await write(this.git, this.#remoteConfig, () => this.#fetch())
      for (const { git, commit } of this.#submodules) {
        await write(git, [], () => fetchCommit(git, commit))
      }
    })
  }

  get #url(): string {
    return this.git.session.access?.url ?? this.#source.url
  }

  /** LFS and relative submodules use the tree's remote, which the credentials may not serve. */
  get #remoteConfig(): GitConfig {
    const hasLogin = Boolean(this.git.session.access?.config.length)
    return hasLogin ? [[`remote.${this.#settings.remote}.url`, this.#url]] : []
  }

  async #fetch(): Promise<string> {
    const { kind, name, ref } = this.target
    // Names go to git only in full, so that none can be taken for an option.
    const local = kind === 'tag' ? ref : `refs/remotes/${this.#settings.remote}/${name}`
    await fetchRefs(this.git, this.#url, `+${ref}:${local}`)
    const commit = await resolveCommit(this.git, local)
    if (commit === undefined) throw new TreeError(`${quote(ref)} does not name a commit.`)
    return commit
  }

  async #checkOut(commit: string, tip: string): Promise<void> {
    const { git, target } = this
    const { strategy, remote } = this.#settings
    if (strategy === 'pull') await requireFastForward(git, target, tip)
    // In the usual case one process moves both the files and the branch.
    const isOnBranch =
      currentBranchRef(git.tree) === target.ref && !/^(-|@$|HEAD$)/.test(target.name)
    const config = this.#remoteConfig
    await checkOut(git, commit, { strategy, config, branch: isOnBranch ? target.name : undefined })
    if (!isOnBranch) await git.run(['update-ref', CHECKED_OUT, commit])
    if (target.kind === 'tag') return
    if (!isOnBranch) await attachHead(git, this.#settings, target, commit)
    await setUpstream(git, remote, target)
  }
}
