// Other receivers ignore a key that they do not know. hookline does too, with a warning, unless the
// key may be a check that is misspelled or in the wrong place: its author believes that it is on.
import { isSecretName } from '../../log/secret-names.js'
import { isRecord } from '../../option-error.js'
import { editDistance } from '../../providers/near-miss.js'
import type { Report } from '../report.js'
import type { Data } from './data.js'
import type { IgnoreKey } from './normalize.js'

/** Words that restrict who may send, or what may run, in these formats or in similar programs. */
const CHECK_WORDS = new Set(
  `secret token password passwd auth authorization authentication signature hmac hash verify
  trigger rule filter match condition when if only require allow allowed deny access whitelist
  allowlist blacklist ip method event branch branches ref ssl tls https`.split(/\s+/),
)
/** These are also found inside a longer word, and with a typo. */
const STRONG_WORDS = ['secret', 'token', 'trigger', 'filter', 'password', 'signature', 'whitelist']
const NOTE_WORD = /^(comment|note|remark|description|todo)s?\d*$/
/** These mark a note only by themselves, since `label-filter` is none. */
const NOTE_KEY = /^[\W_]*(desc|docs?|documentation|title|label|info)$/i
/** By convention, such a key only holds YAML anchors. */
const HOLDER_PREFIX = /^(x-|[_.])/

/** A name may have one more typo at each of these lengths. */
const TYPO_LENGTHS = [4, 8, 16]

export const IGNORED_KEY = 'This key is unknown, and is ignored.'

/** `secret-token`, `secret_token` and `secretToken` have the same words. */
function splitWords(key: string): string[] {
  const spaced = key.replace(/(?<=[a-z])(?=[A-Z])/g, ' ').toLowerCase()
  return spaced.match(/[\p{L}\d]+/gu) ?? []
}

/** Returns the known key that `key` is most likely a misspelling of, if any. */
export function findSimilar(key: string, known: readonly string[]): string | undefined {
  const typed = key.toLowerCase().replace(/[^\p{L}\d]/gu, '')
  let best: { name: string; distance: number } | undefined
  for (const name of known) {
    // A file may have very many unknown keys, and this rules out most pairs cheaply.
    if (name[0] !== typed[0] && name[1] !== typed[1] && name.at(-1) !== typed.at(-1)) continue
    const letters = name.replace(/[-_]/g, '')
    const allowed = TYPO_LENGTHS.filter((length) => letters.length >= length).length
    if (Math.abs(typed.length - letters.length) > allowed) continue
    const distance = editDistance(typed, letters)
    if (distance <= allowed && distance < (best?.distance ?? Infinity)) best = { name, distance }
  }
  return best?.name
}

/** Whether a key says that its value is a note, as `_comment`, `//` and `description` do. */
export function isNote(key: string, value: unknown): boolean {
  if ([value].flat().some((line) => typeof line === 'object' && line !== null)) return false
  const words = splitWords(key)
  return words.length === 0 || NOTE_KEY.test(key) || words.some((word) => NOTE_WORD.test(word))
}

/** Whether a key, or any key in its value, is named like a check. `checks` are the format's own. */
export function mayBeCheck(key: string, value: unknown, checks: readonly string[]): boolean {
  if (isNote(key, value)) return false
  const isCheckWord = (word: string): boolean =>
    CHECK_WORDS.has(word) ||
    CHECK_WORDS.has(word.replace(/s$/, '')) ||
    STRONG_WORDS.some((strong) => word.includes(strong)) ||
    findSimilar(word, STRONG_WORDS) !== undefined
  if (splitWords(key).some(isCheckWord) || findSimilar(key, checks)) return true
  if (isSecretName(key) || /^((en|dis)abled?|active)$/i.test(key)) return true
  return holdsCheck(value, checks)
}

function holdsCheck(value: unknown, checks: readonly string[]): boolean {
  if (Array.isArray(value)) return value.some((member) => holdsCheck(member, checks))
  if (!isRecord(value)) return false
  return Object.entries(value).some(([key, member]) => mayBeCheck(key, member, checks))
}

/** The `IgnoreKey` of another receiver's format. `checks` are that format's keys for checks. */
export function ignoreUnlessCheck(
  data: Data,
  report: Report,
  checks: readonly string[],
): IgnoreKey {
  return (path, value, knownKeys) => {
    const key = String(path.at(-1))
    // What an alias refers to takes effect there, so it is not in the wrong place here.
    const holdsAnchor = data.holdsUsedAnchor(path)
    const deliberate = isNote(key, value) || (holdsAnchor && HOLDER_PREFIX.test(key))
    const similar = deliberate ? undefined : findSimilar(key, knownKeys)
    const contents = holdsAnchor ? undefined : value
    const suspect = similar
      ? checks.includes(similar) || holdsCheck(contents, checks)
      : !deliberate && mayBeCheck(key, contents, checks)
    if (suspect) return false
    report.warn(data.locate(path), IGNORED_KEY + (similar ? ` Is it ${similar}?` : ''))
    return true
  }
}
