// Control characters, line separators, and the marks that change the direction of text.
const UNPRINTABLE =
  // eslint-disable-next-line no-control-regex
  /[\0-\x08\n-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028\u2029\u202a-\u202e\u2066-\u2069]/g
const ESCAPES = new Map([
  ['\n', '\\n'],
  ['\r', '\\r'],
])

export function unicodeEscape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`
}

/** Remembers each escape, since only a few dozen characters have one. */
function escapeUnprintable(character: string): string {
  let escape = ESCAPES.get(character)
  if (escape === undefined) ESCAPES.set(character, (escape = unicodeEscape(character)))
  return escape
}

/** Trims trailing newlines, and escapes whatever could start a new line or steer a terminal. */
export function oneLine(text: string): string {
  let end = text.length
  while (text[end - 1] === '\n' || text[end - 1] === '\r') end--
  return text.slice(0, end).replace(UNPRINTABLE, escapeUnprintable)
}

/**
 * Makes JSON text safe to print, and keeps its value. `JSON.stringify` leaves DEL, the C1 controls
 * and the direction marks as they are, and a terminal obeys them.
 */
export function escapeJson(json: string): string {
  return json.replace(UNPRINTABLE, (character) =>
    character === '\n' || character === '\r' ? character : escapeUnprintable(character),
  )
}

/** Request text for a message: in quotes, and cut to a length that keeps the line readable. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 100 ? `${text.slice(0, 100)}…` : text)
}

/** The text of anything that was thrown or logged. It never throws itself. */
export function errorMessage(value: unknown): string {
  try {
    if (typeof value !== 'object' || value === null) return String(value)
    if ('message' in value && typeof value.message === 'string') return value.message
    const { toString } = value as { toString?: unknown }
    const hasOwnText = typeof toString === 'function' && toString !== Object.prototype.toString
    if (hasOwnText && !Array.isArray(value)) return String(toString.call(value))
    return JSON.stringify(value, showErrors) ?? ''
  } catch {
    return 'a value that cannot be shown'
  }
}

/** An error's name and message are not enumerable, so JSON would show it as `{}`. It refuses a BigInt. */
function showErrors(_key: string, value: unknown): unknown {
  if (typeof value === 'bigint') return String(value)
  return isError(value) ? { ...value, name: value.name, message: value.message } : value
}

/** The `code` of an error that a queue must not retry. Users set it too. */
export const NO_RETRY = 'ERR_HOOKLINE_NO_RETRY'

/** The `code` of an error with which a hook hands its work to the app's next start. */
export const INTERRUPTED = 'ERR_HOOKLINE_INTERRUPTED'

/** The `code` of anything that was thrown. It never throws itself. */
export function errorCode(error: unknown): unknown {
  try {
    return (error as { code?: unknown } | null | undefined)?.code
  } catch {
    return undefined
  }
}

function isOwnError(error: unknown): boolean {
  const code = errorCode(error)
  return typeof code === 'string' && code.startsWith('ERR_HOOKLINE_')
}

/** Under Jest, errors from Node's own modules are not instances of the test's `Error`. */
export function isError(value: unknown): value is Error {
  return value instanceof Error || Object.prototype.toString.call(value) === '[object Error]'
}

const MAX_DEPTH = 5
const MAX_INNER_ERRORS = 10

/**
 * The message of a thrown value, with those of its causes and inner errors. A failed `fetch` says only
 * "fetch failed", and a failed connection may have no message at all. It never throws itself.
 */
export function withCauses(error: unknown, { brief = false } = {}): string {
  try {
    return describeCauses(error, brief, new Set(), 0)
  } catch {
    return errorMessage(error)
  }
}

/** The text of a logged value. An error with no message is described by its name and its causes. */
export function lineText(value: unknown): string {
  return errorMessage(value) || withCauses(value)
}

function describeCauses(error: unknown, brief: boolean, seen: Set<unknown>, depth: number): string {
  const message = errorMessage(error)
  // hookline's own messages already hold what may be shown of their causes.
  if (!isError(error) || (isOwnError(error) && errorCode(error) !== NO_RETRY)) return message
  seen.add(error)
  const text = message || error.name
  const { errors } = error as { errors?: unknown }
  // A failed connection has one like error for each address, and a log line needs only the first.
  const inner: unknown[] = Array.isArray(errors)
    ? errors.slice(0, brief && !message ? 1 : Infinity)
    : []
  const describe = (one: unknown): string[] =>
    one == null || seen.has(one) || depth === MAX_DEPTH
      ? []
      : [describeCauses(one, brief, seen, depth + 1).trimEnd()]
  const reasons = inner.slice(0, MAX_INNER_ERRORS).flatMap(describe)
  if (inner.length > MAX_INNER_ERRORS) reasons.push(`${inner.length - MAX_INNER_ERRORS} more`)
  // Many errors quote their cause.
  reasons.push(...describe(error.cause).filter((cause) => !text.includes(cause)))
  return reasons.length > 0 ? `${text.trimEnd()}: ${[...new Set(reasons)].join('; ')}` : text
}

/** The message, the causes and the stack location of a thrown value, for the log. */
export function describeThrown(error: unknown): string {
  const text = withCauses(error, { brief: true }).trimEnd()
  try {
    // The location of one of hookline's own errors would only point into hookline.
    if (isOwnError(error)) return text
    const message = errorMessage(error)
    // The stack starts with the message, which may hold request text that looks like a frame.
    const stack = String((error as Error).stack)
    const frames = stack.slice(stack.indexOf(message) + message.length)
    const location = /\n +at (.+)/.exec(frames)?.[1]
    return location ? `${text} (at ${location})` : text
  } catch {
    return text
  }
}
