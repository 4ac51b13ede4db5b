// Finds known secrets in text and in environment variables, and masks them.
import { sharedState } from '../shared-state.js'
import { findUrlSecrets, maskLogins, maskUrls } from './mask-urls.js'
import { MIN_SEARCH_LENGTH, compileSearch, maskSpans } from './secret-search.js'
import type { Found } from './secret-search.js'

export type SecretValues = readonly (Buffer | string)[]
export type Environment = Readonly<Record<string, string | undefined>>

/** Replaces the secrets in a text with `***`. */
export type Mask = (text: string) => string

/** Returns each secret as text, and a binary one also in hex and base64. */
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
}

/** How programs print a secret: as it is, in JSON, in a URL, under `set -x`, and through `echo $X`. */
function printedForms(secret: string): string[] {
  if (secret.length < MIN_SEARCH_LENGTH) return []
  return [
    secret,
    JSON.stringify(secret).slice(1, -1),
    // Through a Buffer, since half a surrogate pair would throw.
    encodeURIComponent(Buffer.from(secret).toString()),
    secret.replaceAll("'", "'\\''"),
    secret.replace(/[ \t]+/g, ' '),
  ]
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

/** What every mask in the process masks, beside its own secrets. */
const everywhere = sharedState('masked secrets', () => ({
  secrets: new Set<string>(),
  /** Counts the changes to `secrets`. */
  revision: 0,
  /** Whether text that only looks like a credential is masked too, as it is in the server. */
  guesses: false,
}))

/** Has every mask in the process mask this secret, also those that exist already. */
export function maskEverywhere(secret: string): void {
  if (everywhere.secrets.has(secret)) return
  everywhere.secrets.add(secret)
  everywhere.revision++
}

/** For a secret that has expired. */
export function stopMasking(secret: string): void {
  if (everywhere.secrets.delete(secret)) everywhere.revision++
}

export interface SecretSearch {
  find(text: string): Found
  /** The length of the longest text that it looks for. */
  longest(): number
}

/** Searches for these secrets, for those of the whole process, and for the passwords of any that are URLs. */
export function createSearch(secrets: SecretValues): SecretSearch {
  let compiled: { revision: number; find: SecretSearch['find']; longest: number } | undefined
  const current = (): NonNullable<typeof compiled> => {
    if (compiled?.revision === everywhere.revision) return compiled
    const texts = spellings([...secrets, ...[...everywhere.secrets].map((one) => Buffer.from(one))])
    const forms = [...texts, ...texts.flatMap(findUrlSecrets)].flatMap(printedForms)
    const longest = forms.reduce((most, { length }) => Math.max(most, length), 0)
    return (compiled = { revision: everywhere.revision, find: compileSearch(forms), longest })
  }
  return { find: (text) => current().find(text), longest: () => current().longest }
}

/** The header, as it is written on a curl command line. */
const AUTHORIZATION = /(?<=Authorization: (?:Basic|Bearer|token) )[^\s"'\\]+/gi

/** Masks the credentials that need not be known to be found, such as the login of any URL. */
export function maskUnknown(text: string): string {
  return everywhere.guesses ? maskByLooks(text) : maskLogins(text)
}

function maskByLooks(text: string): string {
  return maskUrls(text).replace(AUTHORIZATION, '***')
}

/** Returns a function that masks what `createSearch` and `maskUnknown` find. Mask before any cut. */
export function createMask(secrets: SecretValues): Mask {
  const search = createSearch(secrets)
  return (text) => maskUnknown(maskSpans(text, search.find(text).spans))
}

/** A word such as `production` may be both a poor secret and a part of PATH. */
const MIN_UNMISTAKABLE_LENGTH = 16

/** Secrets that become known over time, such as those of every config that a server has loaded. */
export class SecretRegistry {
  readonly #known = new Set<string>()
  readonly #maskedOnly = new Set<string>()
  #search: SecretSearch | undefined

  readonly add = (secret: string): void => {
    if (secret.trim() !== '') this.#known.add(secret.trim())
    this.#search = undefined
  }

  /** Masks a secret, but lets commands inherit the variables that hold it. */
  readonly addMaskOnly = (secret: string): void => {
    this.#maskedOnly.add(secret)
    this.#search = undefined
  }

  has(text: string): boolean {
    return this.#known.has(text)
  }

  /** Masks the known secrets, and whatever else looks like a credential. */
  readonly mask: Mask = (text) => {
    this.#search ??= createSearch([...this.#known, ...this.#maskedOnly])
    return maskByLooks(maskSpans(text, this.#search.find(text).spans))
  }

  /** From now on, no command of this process inherits these secrets, and its output has them masked. */
  hideFromCommands(): void {
    this.removeFrom(process.env)
    for (const secret of [...this.#known, ...this.#maskedOnly]) maskEverywhere(secret)
    everywhere.guesses = true
  }

  /** Deletes the variables that hold a secret. */
  removeFrom(env: NodeJS.ProcessEnv): void {
    const long = [...this.#known].filter(({ length }) => length >= MIN_UNMISTAKABLE_LENGTH)
    for (const [name, value = ''] of Object.entries(env)) {
      const isSecret = this.#known.has(value.trim()) || long.some((one) => value.includes(one))
      if (isSecret) delete env[name]
    }
  }
}
