import type { Log } from '../../log/log.js'
import type { HookContext } from '../context.js'
import type { Payload } from '../payload-types.js'
import type { StatusOptions } from './status.js'

/** A function of a hook's arguments. */
export type FromDelivery<Result, E extends string = string> = (
  payload: Payload<E>,
  event: string,
  delivery: string,
  log: Log,
  context: HookContext,
) => Result

export interface RunOptions<E extends string = string> {
  /**
   * The program and its arguments, or a function that returns them. No shell reads them.
   * @example `['make', 'site']`
   */
  command?: readonly string[] | FromDelivery<readonly string[] | PromiseLike<readonly string[]>, E>
  /**
   * Fixed text for `/bin/sh`, in place of `command`. It finds the delivery in its variables.
   * @example `'npm ci && ./notify "$HOOKLINE_SHA"'`
   */
  shell?: string
  /** @defaultValue the process's working directory */
  cwd?: string | undefined
  /** Variables to add. `undefined` removes one. @example `{ NODE_ENV: 'production' }` */
  env?: Readonly<Record<string, string | undefined>> | undefined
  /** After this long, its whole process group is killed. @defaultValue `600_000`, 10 minutes */
  timeoutMs?: number | undefined
  /**
   * Reports the result on the pushed commit. It is for `run` itself, not for another hook's command.
   * @example `{ token: process.env.FORGE_TOKEN, api: 'https://api.github.com' }`
   */
  status?: StatusOptions | undefined
}
