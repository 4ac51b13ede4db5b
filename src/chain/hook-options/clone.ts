import type { Token } from './status.js'

export interface CloneOptions {
  /** The folder for the files. It is made if it is missing. @example `'/srv/site'` */
  workTree: string
  /**
   * Where to fetch from. A user and password in it are neither stored nor shown.
   * @defaultValue the tree's own remote, or else the https or ssh URL of a verified delivery
   */
  url?: string | undefined
  /**
   * A token for git, LFS and submodules on the host of `url`, which must be an http(s) URL. It is
   * never stored or shown, and commands do not inherit it.
   * @example `process.env.DEPLOY_TOKEN`
   */
  token?: Token | undefined
  /** The branch to follow. @defaultValue the remote's default branch */
  branch?: string | undefined
  /** In place of `branch`: check out each pushed tag that matches these globs. @example `'v*'` */
  tag?: string | readonly string[] | undefined
  /** The name of the remote in the tree. @defaultValue `'origin'` */
  remote?: string | undefined
  /** Keeps the repository outside the tree, as a web root needs. @defaultValue `.git` in the tree */
  gitDir?: string | undefined
  /** Whether to check out submodules too, recursively. @defaultValue `false` */
  submodules?: boolean | undefined
  /**
   * `'pull'` only fast-forwards, and fails rather than lose local work. `'reset'` makes tracked
   * files match the remote, and keeps untracked ones.
   * @defaultValue `'pull'` for `clone`, `'reset'` for `deploy`
   */
  strategy?: 'pull' | 'reset' | undefined
  /** The timeout for each command. @defaultValue `600_000`, 10 minutes */
  timeoutMs?: number | undefined
}
