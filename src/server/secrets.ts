/** Shorter text turns up by chance, and masking it there would give it away. */
const SHORTEST_MASKED = 8

/** Hides the user and password of URLs, and the values of query parameters named like secrets. */
export function maskUrls(text: string): string {
  return text
    .replace(/(?<=:\/\/)[^\s/]+(?=@)/g, (user, at: number) =>
      // The `git` of ssh://git@host is no secret, while the lone user of an https URL is a token.
      text.endsWith('ssh://', at) && !user.includes(':') ? user : '***',
    )
    .replace(/([?&][\w-]{0,40}(?:token|secret|password|key|sig|signature)=)[^\s&"']+/gi, '$1***')
}

/** Every secret that a config has held since the start, since old routes may still be running. */
export class Secrets {
  readonly #known = new Set<string>()

  readonly add = (secret: string): void => {
    if (secret.trim()) this.#known.add(secret.trim())
  }

  readonly mask = (text: string): string => {
    const long = [...this.#known].filter(({ length }) => length >= SHORTEST_MASKED)
    long.sort((a, b) => b.length - a.length)
    return maskUrls(long.reduce((masked, secret) => masked.replaceAll(secret, '***'), text))
  }

  /** A route's `run` hides only that route's secret, and one route must not learn another's. */
  removeFrom(env: NodeJS.ProcessEnv): void {
    for (const [name, value = ''] of Object.entries(env)) {
      if (this.#known.has(value.trim())) delete env[name]
    }
  }
}
