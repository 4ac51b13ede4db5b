export type GitHubErrorCode =
  | 'ERR_HOOKLINE_GITHUB_REFUSED'
  | 'ERR_HOOKLINE_GITHUB_RATE_LIMITED'
  | 'ERR_HOOKLINE_GITHUB_UNREACHABLE'
  | 'ERR_HOOKLINE_GITHUB_TIMEOUT'
  | 'ERR_HOOKLINE_GITHUB_BAD_REPLY'
  | 'ERR_HOOKLINE_GITHUB_NO_MATCH'
  | 'ERR_HOOKLINE_GITHUB_AMBIGUOUS'
  | 'ERR_HOOKLINE_GITHUB_SECRET_NEEDED'

/** A call to GitHub that failed. It holds no request, token or secret, so it is safe to log. */
export class GitHubError extends Error {
  override readonly name = 'GitHubError'
  /** Stable, unlike the message. */
  readonly code: GitHubErrorCode
  /** The HTTP status, when GitHub refused. */
  readonly status: number | undefined
  /** When a rate limit ends. */
  readonly retryAt: Date | undefined

  /** @internal */
  constructor(code: GitHubErrorCode, message: string, more?: { status: number; retryAt?: Date }) {
    super(`hookline: ${message}`)
    this.code = code
    this.status = more?.status
    this.retryAt = more?.retryAt
  }
}

// The package has an ES module build and a CommonJS one, and `instanceof` must work across them.
const BRAND = Symbol.for('hookline.GitHubError')
Object.defineProperty(GitHubError.prototype, BRAND, { value: true })
Object.defineProperty(GitHubError, Symbol.hasInstance, {
  value(this: unknown, value: unknown): boolean {
    if (this !== GitHubError) return Function.prototype[Symbol.hasInstance].call(this, value)
    return typeof value === 'object' && value !== null && BRAND in value
  },
})

export function badReply(problem: string): GitHubError {
  return new GitHubError(
    'ERR_HOOKLINE_GITHUB_BAD_REPLY',
    `GitHub's reply ${problem}. Check \`baseUrl\`, and any proxy on the way.`,
  )
}

/** Makes a server's text safe for an error message: one short line, with `secrets` hidden. */
export function sanitize(text: string, secrets: readonly (string | undefined)[]): string {
  const spellings = secrets
    .filter((secret) => secret !== undefined)
    .flatMap((secret) => [
      secret,
      JSON.stringify(secret).slice(1, -1),
      new URLSearchParams({ s: secret }).toString().slice('s='.length),
    ])
    .sort((a, b) => b.length - a.length)
  return spellings
    .reduce((rest, spelling) => rest.replaceAll(spelling, '[hidden]'), text)
    .replace(/[\p{C}\s]+/gu, ' ')
    .slice(0, 300)
    .replace(/[. ]+$/, '')
}
