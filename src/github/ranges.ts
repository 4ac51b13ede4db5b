import { checkDuration, checkKeys, invalidOption } from '../option-error.js'
import { parsePeer } from '../receive/access/address.js'
import { NAMED_RANGES } from '../receive/access/ranges.js'
import { backgroundFetch } from './background-fetch.js'
import { checkBaseUrl, checkTimeout, checkToken } from './connection.js'
import type { Connection } from './connection.js'
import type { GitHubError } from './error.js'
import { addressList, fetchHookAddresses } from './meta.js'

export interface GitHubRangesOptions {
  /** @defaultValue `'https://api.github.com'` */
  baseUrl?: string | undefined
  /** Any token. Without one, GitHub allows an address 60 requests an hour. @defaultValue none */
  token?: string | undefined
  /** The time between two looks at the list. @defaultValue `3_600_000` */
  refreshMs?: number | undefined
  /** The time for one request and its whole reply. @defaultValue `10_000` */
  timeoutMs?: number | undefined
  /**
   * Told of each look in the background that failed.
   * @defaultValue a line on stderr for the first failure in a row
   */
  onError?: ((error: GitHubError) => unknown) | undefined
}

/** Tells at once whether an address is one of GitHub's. */
export interface GitHubRanges {
  (ip: string): boolean
  /** The ranges in force. */
  readonly list: () => readonly string[]
  /** Fetches the list now. If that fails it rejects, and the last good list stays. */
  readonly refresh: () => Promise<void>
  /** Stops the background work. The last good list stays in force. */
  readonly close: () => void
}

const HOUR_MS = 3_600_000
const RETRY_MS = 300_000

/** Soon, but after any rate limit. Those end within the hour, whatever a reply claims. */
function retryInMs({ retryAt }: GitHubError, refreshMs: number): number {
  const limitedMs = Math.min((retryAt?.getTime() ?? 0) - Date.now(), HOUR_MS)
  return Math.max(limitedMs, Math.min(refreshMs, RETRY_MS))
}

/**
 * An `access` value that follows the addresses at GitHub's meta endpoint. It starts from the
 * built-in list, looks in the background, and keeps the last good list when a look fails.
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
  const connection: Connection = {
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

  async function look(through: Connection): Promise<void> {
    const turn = ++started
    const fetched = await fetchHookAddresses(through)
    // A slow reply must not undo a later one.
    if (turn < newest) return
    newest = turn
    current = fetched
    failing = false
  }

  async function report(error: GitHubError): Promise<void> {
    if (onError) await onError(error)
    else if (!failing)
      console.error("%s The last good list of GitHub's addresses stays.", error.message)
    failing = true
  }

  async function lookInBackground(): Promise<void> {
    let waitMs = refreshMs
    try {
      await look({ ...connection, signal: closing.signal, fetch: backgroundFetch })
    } catch (error) {
      if (closing.signal.aborted) return
      waitMs = retryInMs(error as GitHubError, refreshMs)
      report(error as GitHubError).catch(() => undefined)
    }
    if (!closing.signal.aborted) timer = lookIn(waitMs)
  }

  const lookIn = (ms: number): NodeJS.Timeout =>
    setTimeout(() => void lookInBackground(), ms).unref()
  let timer = lookIn(0)

  const holds = (ip: string): boolean => {
    const address = parsePeer(ip)
    return address !== undefined && current.holds(address.value)
  }
  return Object.assign(holds, {
    list: () => current.texts,
    refresh: () => look(connection),
    close() {
      clearTimeout(timer)
      closing.abort()
    },
  })
}
