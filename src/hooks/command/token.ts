// Forge tokens. They often come from `process.env`, which every command would inherit, so they are
// remembered for the whole process and not only for the hook that was given one.
import { OptionError, describeType } from '../../option-error.js'
import { sharedState } from '../../shared-state.js'

/** A function may return a new token for every run. The ones before these have long expired. */
const MAX_TEMPORARY_TOKENS = 64

const fixed = sharedState('tokens', () => new Set<string>())
const temporary = sharedState('temporary tokens', () => new Set<string>())

/** The tokens that commands must not inherit or print. */
export function hiddenTokens(): string[] {
  return [...fixed, ...temporary]
}

/** Hides a token that was obtained for one run, or another spelling of it. */
export function hideToken(token: string): void {
  temporary.delete(token)
  temporary.add(token)
  for (const oldest of temporary) {
    if (temporary.size <= MAX_TEMPORARY_TOKENS) break
    temporary.delete(oldest)
  }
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
  const token = acceptToken(`\`${option}\``, value, (text) => fixed.add(text))
  return () => Promise.resolve(token)
}
