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
    return JSON.stringify(value) ?? ''
  } catch {
    return 'a value that cannot be shown'
  }
}

function isOwnError(error: unknown): boolean {
  return String((error as { code?: unknown }).code).startsWith('ERR_HOOKLINE_')
}

/** Under Jest, errors from Node's own modules are not instances of the test's `Error`. */
function isError(value: unknown): value is Error {
  return value instanceof Error || Object.prototype.toString.call(value) === '[object Error]'
}

const MAX_CAUSES = 4

/** A failed `fetch` says only "fetch failed", and a failed connection may have no message at all. */
function withCauses(error: unknown, depth = 0): string {
  const message = errorMessage(error).trimEnd()
  if (!isError(error) || isOwnError(error)) return message
  const text = message || error.name
  const cause: unknown =
    error.cause ??
    (error.name === 'AggregateError' ? (error as AggregateError).errors[0] : undefined)
  if (cause === undefined || depth === MAX_CAUSES) return text
  const why = withCauses(cause, depth + 1)
  return text.includes(why) ? text : `${text}: ${why}`
}

/** The message, the causes and the stack location of a thrown value, for the log. */
export function describeThrown(error: unknown): string {
  const message = errorMessage(error)
  try {
    // The location of one of hookline's own errors would only point into hookline.
    if (isOwnError(error)) return message
    // The stack starts with the message, which may hold request text that looks like a frame.
    const stack = String((error as Error).stack)
    const frames = stack.slice(stack.indexOf(message) + message.length)
    const location = /\n +at (.+)/.exec(frames)?.[1]
    return location ? `${withCauses(error)} (at ${location})` : withCauses(error)
  } catch {
    return message
  }
}
