// Finds known secrets in text and in environment variables, and masks them.
import { maskLogins, maskUrls } from './mask-urls.js'

/** A shorter secret appears in other text by chance, and masking it there would give it away. */
const MIN_SEARCH_LENGTH = 8

export type SecretValues = readonly (Buffer | string)[]
export type Environment = Readonly<Record<string, string | undefined>>

/** Replaces the secrets in a text with `***`. */
export type Mask = (text: string) => string

/** The forms in which secrets can appear in text, longest first. */
function spellings(secrets: SecretValues): string[] {
  return secrets
    .flatMap((secret) =>
      // A secret of random bytes gets into text only in some encoding.
      typeof secret !== 'string' && secret.length >= MIN_SEARCH_LENGTH
        ? [secret.toString(), secret.toString('hex'), secret.toString('base64')]
        : [secret.toString()],
    )
    .map((text) => text.trim())
    .filter((text) => text !== '')
    .sort((a, b) => b.length - a.length)
}

/** A short secret counts only as the whole text, or as one item of a list. */
export function containsSecret(text: string, secret: string): boolean {
  if (!text.includes(secret)) return false
  if (secret.length >= MIN_SEARCH_LENGTH || text.trim() === secret) return true
  return text.split(/[\s,]/).includes(secret)
}

/** Returns the variables that are set and contain no secret. */
export function withoutSecrets(env: Environment, secrets: SecretValues): Record<string, string> {
  const texts = spellings(secrets)
  const isSafe = (entry: [string, string | undefined]): entry is [string, string] => {
    const [, value] = entry
    return value !== undefined && !texts.some((secret) => containsSecret(value, secret))
  }
  return Object.fromEntries(Object.entries(env).filter(isSafe))
}

/** Returns a function that masks these secrets, and the user and password of any URL. */
export function createMask(secrets: SecretValues): Mask {
  const texts = spellings(secrets).filter((text) => text.length >= MIN_SEARCH_LENGTH)
  return (text) => maskLogins(texts.reduce((rest, secret) => rest.replaceAll(secret, '***'), text))
}

/** A word such as `production` may be both a poor secret and a part of PATH. */
const MIN_UNMISTAKABLE_LENGTH = 16

/** The header, as it is written on a curl command line. */
const AUTHORIZATION = /(?<=Authorization: (?:Basic|Bearer|token) )[^\s"'\\]+/gi

/** Secrets that become known over time, such as those of every config that a server has loaded. */
export class SecretRegistry {
  readonly #known = new Set<string>()
  #maskKnown = createMask([])

  readonly add = (secret: string): void => {
    if (secret.trim() === '' || this.#known.has(secret.trim())) return
    this.#known.add(secret.trim())
    this.#maskKnown = createMask([...this.#known])
  }

  has(text: string): boolean {
    return this.#known.has(text)
  }

  /** Masks the known secrets, and whatever else looks like a credential. */
  readonly mask: Mask = (text) => maskUrls(this.#maskKnown(text)).replace(AUTHORIZATION, '***')

  /** Deletes the variables that hold a secret, so that no route's commands learn another's. */
  removeFrom(env: NodeJS.ProcessEnv): void {
    const long = [...this.#known].filter(({ length }) => length >= MIN_UNMISTAKABLE_LENGTH)
    for (const [name, value = ''] of Object.entries(env)) {
      const isSecret = this.#known.has(value.trim()) || long.some((one) => value.includes(one))
      if (isSecret) delete env[name]
    }
  }
}
