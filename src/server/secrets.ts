/** Shorter text turns up by chance, and masking it there would give it away. */
const SHORTEST_MASKED = 8
/** A word such as `production` may be both a poor secret and a part of PATH. */
const SHORTEST_UNMISTAKABLE = 16

/** Hides the user and password of URLs, and the value of `token=…` and its kin. */
export function maskUrls(text: string): string {
  return text
    .replace(/(?<=:\/\/)[^\s/]+(?=@)/g, (user, at: number) =>
      // The `git` of ssh://git@host is no secret, while the lone user of an https URL is a token.
      text.endsWith('ssh://', at) && !user.includes(':') ? user : '***',
    )
    .replace(/(?<=(?:token|secret|password|key|sig|signature)=)[^\s&"'\\]+/gi, '***')
}

/** As a command line gives it to curl. */
const AUTHORIZATION = /(?<=Authorization: (?:Basic|Bearer|token) )[^\s"'\\]+/gi

/** Every secret that a config has held since the start, since old routes may still be running. */
export class Secrets {
  readonly #known = new Set<string>()

  readonly add = (secret: string): void => {
    if (secret.trim()) this.#known.add(secret.trim())
  }

  readonly mask = (text: string): string => {
    const long = [...this.#known].filter(({ length }) => length >= SHORTEST_MASKED)
    long.sort((a, b) => b.length - a.length)
    const known = long.reduce((masked, secret) => masked.replaceAll(secret, '***'), text)
    return maskUrls(known).replace(AUTHORIZATION, '***')
  }

  /** A route's `run` hides only that route's secret, and one route must not learn another's. */
  removeFrom(env: NodeJS.ProcessEnv): void {
    for (const [name, value = ''] of Object.entries(env)) {
      const inside = (secret: string): boolean =>
        secret.length >= SHORTEST_UNMISTAKABLE && value.includes(secret)
      if (this.#known.has(value.trim()) || [...this.#known].some(inside)) delete env[name]
    }
  }
}
