import type { CloneOptions } from './clone.js'
import type { FromDelivery, RunOptions } from './command.js'
import type { StatusOptions } from './status.js'

/** An argument list, a function that returns one, or the options of `run`. It runs in the tree. */
export type DeployCommand<E extends string = string> =
  | readonly string[]
  | FromDelivery<readonly string[] | PromiseLike<readonly string[]>, E>
  | RunOptions<E>

/** @inline */
type CommitChoice = string | false | null | undefined

export interface DeployOptions<E extends string = string> extends CloneOptions {
  /**
   * Returns the full id of the commit to deploy, or `undefined` to decline. The hook then acts on
   * any event, and declines a commit that is not on the branch or is older than the deployed one.
   * @defaultValue the branch's newest commit, on a push
   * @example `(payload) => payload.workflow_run.head_sha`
   */
  commit?: FromDelivery<CommitChoice | PromiseLike<CommitChoice>, E> | undefined
  /**
   * Deploys a push that was missed. `true` asks the remote when the app starts, and `{ everyMs }`
   * at that interval too. It needs `url` and `branch`.
   * @defaultValue `false`
   */
  catchUp?: boolean | { everyMs?: number | undefined } | undefined
  /**
   * Deploys only if a file that differs from the deployed commit matches one of these globs, and
   * none of those that start with `!`.
   * @defaultValue any change
   * @example `['api/**', 'package-lock.json', '!api/docs/**']`
   */
  paths?: string | readonly string[] | undefined
  /**
   * `false` keeps a queue from retrying a build that exits with an error. A failed fetch is still
   * retried.
   * @defaultValue `true`
   */
  retryBuilds?: boolean | undefined
  /** Reports the result on the commit. @example `{ token: process.env.STATUS_TOKEN }` */
  status?: StatusOptions | undefined
  /** Runs before the update. @example `['chmod', 'u+w', 'config.json']` */
  beforePull?: DeployCommand<E> | undefined
  /** Undoes `beforePull`, so it runs even when that or the update failed. */
  afterPull?: DeployCommand<E> | undefined
  /** Runs last, if all went well. @example `{ shell: 'npm ci && npm run build' }` */
  command?: DeployCommand<E> | undefined
}
