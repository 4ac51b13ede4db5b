// Forge tokens. They often come from `process.env`, which every command would inherit, so they are
// remembered for the whole process and not only for the hook that was given one.
import { Buffer } from 'node:buffer'
import { maskEverywhere, stopMasking } from '../../log/secrets.js'
import { OptionError, describeType } from '../../option-error.js'
import { sharedState } from '../../shared-state.js'

/** A token function may return a new token for every run, so only this many are remembered. */
const MAX_TEMPORARY_TOKENS = 64

/** Each encoding is one more search in every line of output, so only the newest tokens get them. */
const MAX_ENCODED_TOKENS = 8

const fixed = sharedState('tokens', () => new Set<string>())
const temporary = sharedState('temporary tokens', () => new Set<string>())

/**
 * How a token appears in a URL, and in base64. There it may follow a user's name of any length, so
 * each of the three alignments is listed, without the characters that its neighbours affect.
 */
export function encodeToken(token: string): string[] {
  const bytes = Buffer.from(token)
  const inBase64 = [0, 1, 2].map((shift) =>
    Buffer.concat([Buffer.alloc(shift), bytes])
      .toString('base64')
      .slice(Math.ceil((shift * 4) / 3), Math.floor(((shift + bytes.length) * 4) / 3)),
  )
  return [encodeURIComponent(bytes.toString()), ...inBase64].filter((text) => text !== token)
}

/** The tokens that commands must not inherit or print, in each spelling. */
export function hiddenTokens(): string[] {
  // A few characters of base64 could be the whole value of an unrelated variable.
  const long = [...fixed, ...[...temporary].slice(-MAX_ENCODED_TOKENS)].filter(
    ({ length }) => length >= 8,
  )
  return [...fixed, ...temporary, ...long.flatMap(encodeToken)]
}

/** Hides a token that was obtained for one run. */
function hideToken(token: string): void {
  temporary.delete(token)
  temporary.add(token)
  maskEverywhere(token)
  for (const oldest of temporary) {
    if (temporary.size <= MAX_TEMPORARY_TOKENS) break
    temporary.delete(oldest)
    if (!fixed.has(oldest)) stopMasking(oldest)
  }
}

function hideFixedToken(token: string): void {
  fixed.add(token)
  maskEverywhere(token)
}

/** Checks and hides a token. The value is never quoted in the error. */
function acceptToken(subject: string, value: unknown, hide: (token: string) => void): string {
  // A token that was read from a file ends in a newline.
  const token = typeof value === 'string' ? value.trim() : ''
  if (token === '') {
    const kind = describeType(typeof value === 'string' ? '' : value)
    throw new OptionError(`${subject} must be a token, but is ${kind}.`)
  }
  hide(token)
  // Bitbucket Cloud's API tokens are given as `email:token`.
  if (/:./.test(token)) hide(token.slice(token.indexOf(':') + 1))
  if (/^[!-~]+$/.test(token)) return token
  throw new OptionError(`${subject} has a space, a line break or a character outside ASCII.`)
}

/** Checks a `token` option. Returns a function that gets the token, or `undefined` if unset. */
export function compileToken(option: string, value: unknown): (() => Promise<string>) | undefined {
  if (value === undefined) return undefined
  if (typeof value === 'function') {
    const getToken = value as () => unknown
    return async () => acceptToken(`The result of \`${option}\``, await getToken(), hideToken)
  }
  const token = acceptToken(`\`${option}\``, value, hideFixedToken)
  return () => Promise.resolve(token)
}
