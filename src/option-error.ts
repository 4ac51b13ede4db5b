export type OptionErrorCode = 'ERR_HOOKLINE_INVALID_OPTION' | 'ERR_HOOKLINE_UNKNOWN_OPTION'

/** A mistake in the set-up. Programs recognize it by its `code`, which is stable. */
export class OptionError extends TypeError {
  readonly code: OptionErrorCode

  constructor(message: string, code: OptionErrorCode = 'ERR_HOOKLINE_INVALID_OPTION') {
    super(`hookline: ${message}`)
    this.code = code
  }
}

/** Names a value's type and nothing of its content, for values that may be secret. */
export function describeType(value: unknown): string {
  if (value === null || value === undefined) return String(value)
  if (value === '') return 'an empty string'
  if (Array.isArray(value)) return value.length === 0 ? 'an empty list' : 'a list'
  return typeof value === 'object' ? 'an object' : `a ${typeof value}`
}

/** The error for a wrong value. It quotes plain values, so it is not for secrets. */
export function invalidOption(name: string, expected: string, value: unknown): OptionError {
  let got = describeType(value)
  if (typeof value === 'string') got = JSON.stringify(value.slice(0, 100))
  if (typeof value === 'number' || typeof value === 'boolean') got = String(value)
  return new OptionError(`\`${name}\` must be ${expected}, but is ${got}.`)
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value)
}

/** Requires an object that has no keys but the known ones. `owner` names it in the error. */
export function checkKeys(owner: string, options: unknown, known: readonly string[]): void {
  if (!isRecord(options)) {
    throw new OptionError(
      `\`${owner}\` takes an object with any of ${known.join(', ')}, but got ${describeType(options)}.`,
    )
  }
  const unknown = Object.keys(options).find((key) => !known.includes(key))
  if (unknown === undefined) return
  const typed = unknown.toLowerCase().replace(/[-_]/g, '')
  const near = known.find((key) => {
    const name = key.toLowerCase()
    return typed.length > 2 && (name.startsWith(typed) || typed.startsWith(name))
  })
  throw new OptionError(
    `\`${owner}\` has no option \`${unknown}\`. ` +
      (near ? `Did you mean \`${near}\`?` : `Its options are ${known.join(', ')}.`),
    'ERR_HOOKLINE_UNKNOWN_OPTION',
  )
}

/** A timer set for longer than this fires at once. */
const LONGEST_TIMER_MS = 2 ** 31 - 1

/** Requires a number of milliseconds that a timer can wait. */
export function checkDuration(name: string, value: unknown, min = 0): number {
  if (typeof value === 'number' && value >= min && value <= LONGEST_TIMER_MS) return value
  throw invalidOption(name, `a number of milliseconds from ${min} to ${LONGEST_TIMER_MS}`, value)
}

/** Requires a whole number above zero, such as a count or a size in bytes. */
export function checkCount(name: string, value: unknown, unit = ''): number {
  if (typeof value === 'number' && Number.isSafeInteger(value) && value > 0) return value
  throw invalidOption(name, `a whole number ${unit && `of ${unit} `}above 0`, value)
}
