// `github-live` in a route's `access`.
import type { GitHubRanges } from '../github/ranges.js'
import { isRecord } from '../option-error.js'

const GITHUB_LIVE = 'github-live'

/** Returns a copy of an `access` option that has `value` in place of each `github-live`. */
export function replaceLive(access: unknown, value: unknown): unknown {
  if (access === GITHUB_LIVE) return value
  if (Array.isArray(access)) return access.map((one) => replaceLive(one, value))
  if (!isRecord(access)) return access
  const rules = Object.entries(access).map(([verb, what]) => [verb, replaceLive(what, value)])
  return Object.fromEntries(rules)
}

export function usesLive(access: unknown): boolean {
  if (typeof access !== 'object' || access === null) return access === GITHUB_LIVE
  return Object.values(access).some(usesLive)
}

/** One live list for the whole server. It outlasts reloads, and is fetched only while it is used. */
export class LiveAddresses {
  readonly #baseUrl: string | undefined
  readonly #warn: (message: string) => void
  #ranges: GitHubRanges | undefined

  constructor(baseUrl: string | undefined, warn: (message: string) => void) {
    this.#baseUrl = baseUrl
    this.#warn = warn
  }

  async open(): Promise<GitHubRanges> {
    const { githubRanges } = await import('../github/ranges.js')
    return (this.#ranges ??= githubRanges({
      baseUrl: this.#baseUrl,
      onError: ({ message }) =>
        this.#warn(`${message} The last good list of GitHub's addresses stays in use.`),
    }))
  }

  close(): void {
    this.#ranges?.close()
    this.#ranges = undefined
  }
}
