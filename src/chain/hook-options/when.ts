/** An equal value, a RegExp to find in it, or `true` for any value but `null` and `false`. */
export type Expected = string | number | boolean | null | RegExp

export interface WhenOptions {
  /**
   * Names or globs, matched whole. `*` stops at a slash, `**` does not, and a leading `!` excludes.
   * @example `['main', 'release/*']`
   */
  branch?: string | readonly string[]
  /** As `branch`, for tags. Given both, a ref may match either. @example `'v*'` */
  tag?: string | readonly string[]
  /**
   * Globs, of which a file that the push adds, changes or removes must match one, and none that starts
   * with `!`. It passes if the payload may not list every file.
   * @example `['api/**', '!api/docs/**']`
   */
  paths?: string | readonly string[]
  /** Match deleted refs in place of pushed ones. @defaultValue `false` */
  deleted?: boolean
  /** Full names or URLs in any spelling, or globs of them. @example `'octo-org/site'` */
  repository?: string | readonly string[]
  /** Values by dot path. Of a list, any may match. @example `{ 'pull_request.merged': true }` */
  payload?: Readonly<Record<string, Expected | readonly Expected[]>>
  /** Values by header name, in any case. @example `{ 'User-Agent': /^GitHub/ }` */
  headers?: Readonly<Record<string, Expected | readonly Expected[]>>
}
