/** A forge's access token, or a function that returns one for each run. */
export type Token = string | (() => string | PromiseLike<string>)

/** Reports a hook's result on the commit, as `pending` and then `success` or `failure`. */
export interface StatusOptions {
  /** A token that may write commit statuses. @defaultValue the hook's own `token` */
  token?: Token | undefined
  /**
   * The base URL of the forge's API. It is required unless the hook's `url` is on github.com,
   * gitlab.com or bitbucket.org.
   * @example `'https://git.example.com/api/v1'`
   */
  api?: string | undefined
  /** The status's name on the commit. @defaultValue `'hookline/deploy'`, or `'hookline/run'` */
  name?: string | undefined
  /**
   * The URL of the deliveries page. The status links to this delivery there.
   * @example `'https://hooks.example.com/deliveries'`
   */
  link?: string | undefined
}
