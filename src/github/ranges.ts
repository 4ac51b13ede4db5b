import { checkDuration, checkKeys, invalidOption } from '../option-error.js'
import { parsePeer } from '../receive/access/address.js'
import { NAMED_RANGES } from '../receive/access/ranges.js'
import { backgroundFetch } from './background-fetch.js'
import { checkBaseUrl, checkTimeout, checkToken } from './connection.js'
import type { ApiConnection } from './connection.js'
import type { GitHubError } from './error.js'
import { addressList, fetchHookAddresses } from './meta.js'

export interface GitHubRangesOptions {
  /** @defaultValue `'https://api.github.com'` */
  baseUrl?: string | undefined
  /** Any token. Without one, GitHub allows an address 60 requests an hour. @defaultValue none */
  token?: string | undefined
  /** The interval between refreshes. @defaultValue `3_600_000` */
  refreshMs?: number | undefined
  /** The timeout for one request and its whole reply. @defaultValue `10_000` */
  timeoutMs?: number | undefined
  /**
   * Called for each background refresh that fails.
   * @defaultValue a line on stderr for the first failure in a row
   */
  onError?: ((error: GitHubError) => unknown) | undefined
}

/** Returns whether an address is one of GitHub's. It makes no request. */
export interface GitHubRanges {
  (ip: string): boolean
  /** The current ranges. */
  readonly list: () => readonly string[]
  /** Fetches the list now. If that fails it rejects, and the last good list stays. */
  readonly refresh: () => Promise<void>
  /** Stops the background work. The last good list stays in use. */
  readonly close: () => void
}

const HOUR_MS = 3_600_000
const RETRY_MS = 300_000

/** Retries soon, but not during a rate limit. A limit lasts an hour at most. */
function retryInMs({ retryAt }: GitHubError, refreshMs: number): number {
  const limitedMs = Math.min((retryAt?.getTime() ?? 0) - Date.now(), HOUR_MS)
  return Math.max(limitedMs, Math.min(refreshMs, RETRY_MS))
}

/**
 * An `access` value that follows the addresses at GitHub's meta endpoint. It starts from the
 * built-in list, refreshes it in the background, and keeps the last good list on a failure.
 *
 * @example
 * ```ts
 * createWebhookApp({ secret, access: githubRanges() })
 * ```
 */
export function githubRanges(options: GitHubRangesOptions = {}): GitHubRanges {
  checkKeys('githubRanges', options, ['baseUrl', 'token', 'refreshMs', 'timeoutMs', 'onError'])
  const { token, refreshMs = HOUR_MS, onError } = options
  checkDuration('refreshMs', refreshMs, 1)
  if (onError !== undefined && typeof onError !== 'function') {
    throw invalidOption('onError', 'a function', onError)
  }
  const connection: ApiConnection = {
    baseUrl: checkBaseUrl(options.baseUrl),
    token: token === undefined ? undefined : checkToken(token),
    timeoutMs: checkTimeout(options.timeoutMs),
    maxWaitMs: 0,
  }
  const closing = new AbortController()
  let current = addressList(NAMED_RANGES.github)
  let started = 0
  let newest = 0
  let failing = false

  async function refresh(via: ApiConnection): Promise<void> {
    const requestNumber = ++started
    const fetched = await fetchHookAddresses(via)
    // A slow reply must not overwrite a newer list.
    if (requestNumber < newest) return
    newest = requestNumber
    current = fetched
    failing = false
  }

  async function report(error: GitHubError): Promise<void> {
    if (onError) await onError(error)
    else if (!failing)
      console.error("%s The last good list of GitHub's addresses stays.", error.message)
    failing = true
  }

  async function refreshInBackground(): Promise<void> {
    let waitMs = refreshMs
    try {
      await refresh({ ...connection, signal: closing.signal, fetch: backgroundFetch })
    } catch (error) {
      if (closing.signal.aborted) return
      waitMs = retryInMs(error as GitHubError, refreshMs)
      report(error as GitHubError).catch(() => undefined)
    }
    if (!closing.signal.aborted) timer = scheduleRefresh(waitMs)
  }

  const scheduleRefresh = (ms: number): NodeJS.Timeout =>
    setTimeout(() => void refreshInBackground(), ms).unref()
  let timer = scheduleRefresh(0)

  const includes = (ip: string): boolean => {
    const address = parsePeer(ip)
    return address !== undefined && current.includes(address.value)
  }
  return Object.assign(includes, {
    list: () => current.ranges,
    refresh: () => refresh(connection),
    close() {
      clearTimeout(timer)
      closing.abort()
    },
  })
}
