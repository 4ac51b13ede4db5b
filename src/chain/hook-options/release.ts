import type { DeployCommand, DeployOptions } from './deploy.js'
import type { RunOptions } from './command.js'

export interface ReleaseOptions<E extends string = string> extends Pick<
  DeployOptions<E>,
  | 'url'
  | 'token'
  | 'branch'
  | 'tag'
  | 'commit'
  | 'submodules'
  | 'timeoutMs'
  | 'catchUp'
  | 'paths'
  | 'retryBuilds'
  | 'status'
> {
  /**
   * The folder for `current` (a link to the live release), `releases/`, `shared/` and `repo/`.
   * @example `'/srv/site'`
   */
  root: string
  /**
   * Paths that outlive releases, and are linked into each from `shared/`. A final slash marks a
   * folder, which is made if it is missing. A file must exist.
   * @example `['.env', 'uploads/']`
   */
  shared?: readonly string[] | undefined
  /** Runs in the new release, before it goes live. @example `{ shell: 'npm ci && npm run build' }` */
  build?: DeployCommand<E> | undefined
  /**
   * Runs in the live release after every switch, a switch back included.
   * @example `['systemctl', '--user', 'restart', 'site']`
   */
  restart?: DeployCommand<E> | undefined
  /**
   * A URL that must answer with 2xx, or a command that must exit with 0, after the restart. It is
   * tried each second for `withinMs` (30 seconds). If it never passes, the release is switched back.
   * @example `'http://127.0.0.1:8080/up'`
   */
  health?:
    | string
    | DeployCommand<E>
    | (({ url: string } | { command: DeployCommand<E> } | RunOptions<E>) & {
        /** How long the check may take to pass. @defaultValue `30_000` */
        withinMs?: number | undefined
        /**
         * The answer's body or a header, or the command's output, must hold the commit's id, or its
         * first 7 characters or more. An old process that still answers then fails the check.
         * @defaultValue `false`
         */
        revision?: boolean | undefined
        /** After it first passes, the check must keep passing for this long. @defaultValue `0` */
        stableMs?: number | undefined
      })
    | undefined
  /** How many good releases to keep. The live one is never removed. @defaultValue `5` */
  keep?: number | undefined
}
