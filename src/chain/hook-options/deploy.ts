import type { CloneOptions } from './clone.js'
import type { FromDelivery, RunOptions } from './run.js'

/** An argument list, a function that gives one, or the options of `run`. It runs in the tree. */
export type DeployCommand<E extends string = string> =
  | readonly string[]
  | FromDelivery<readonly string[] | PromiseLike<readonly string[]>, E>
  | RunOptions<E>

export interface DeployOptions<E extends string = string> extends CloneOptions {
  /** Runs before the update. @example `['chmod', 'u+w', 'config.json']` */
  beforePull?: DeployCommand<E> | undefined
  /** Undoes `beforePull`, so it runs even when that or the update failed. */
  afterPull?: DeployCommand<E> | undefined
  /** Runs last, if all went well. @example `{ shell: 'npm ci && npm run build' }` */
  command?: DeployCommand<E> | undefined
}
