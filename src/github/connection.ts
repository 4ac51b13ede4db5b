import { checkDuration, describeType, isRecord, OptionError } from '../option-error.js'

/**
 * A token, or a function that returns the one to use now.
 * @inline
 */
export type Token = string | (() => string | PromiseLike<string>)

/** How to reach the API. */
export interface ApiConnection {
  /** With no trailing slash. */
  readonly baseUrl: string
  readonly token: Token | undefined
  readonly timeoutMs: number
  readonly maxWaitMs: number
  readonly onWait?: ((waitMs: number) => unknown) | undefined
  readonly signal?: AbortSignal | undefined
  readonly fetch?: unknown
}

/** The value is never quoted, since a URL can hold a password. */
export function checkHttpUrl(name: string, value: unknown, example: string): URL {
  const url = typeof value === 'string' && URL.canParse(value) ? new URL(value) : undefined
  if (url?.protocol === 'https:' || url?.protocol === 'http:') return url
  const got = value && typeof value === 'string' ? 'some other text' : describeType(value)
  throw new OptionError(`\`${name}\` must be an http(s) URL such as ${example}, but is ${got}.`)
}

export function checkBaseUrl(value: unknown = 'https://api.github.com'): string {
  const url = checkHttpUrl('baseUrl', value, 'https://github.example.com/api/v3')
  if (url.username || url.password || url.search || url.hash) {
    throw new OptionError('`baseUrl` must have no user, password, query or fragment.')
  }
  return url.origin + url.pathname.replace(/\/+$/, '')
}

/** `name` is `token()` for what a function returned. */
export function checkToken(value: unknown, name = 'token'): string {
  const token = typeof value === 'string' ? value.trim() : value
  if (typeof token !== 'string' || token === '') {
    const hint = isRecord(token) ? 'Give its text alone.' : 'Is its variable set?'
    throw new OptionError(
      `\`${name}\` must be a GitHub access token, but is ${describeType(token)}. ${hint}`,
    )
  }
  // For such a token, `fetch` would throw an error that quotes the whole header.
  if (!/^[!-~]+$/.test(token)) {
    throw new OptionError(`\`${name}\` has a space, a line break or a letter outside ASCII in it.`)
  }
  return token
}

export function checkTimeout(value: unknown = 10_000): number {
  return checkDuration('timeoutMs', value, 1)
}
