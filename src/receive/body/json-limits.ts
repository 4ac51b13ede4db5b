// A small body can make a large value: `[{},{},…]` takes 20 times its size once it is parsed.
import { isAscii } from 'node:buffer'
import { Refusal } from '../outcome.js'
import type { FixedLimits } from './limits.js'

const QUOTE = 0x22
const AMPERSAND = 0x26
const COMMA = 0x2c
const COLON = 0x3a
const BACKSLASH = 0x5c
const OPEN_ARRAY = 0x5b
const CLOSE_ARRAY = 0x5d
const OPEN_OBJECT = 0x7b
const CLOSE_OBJECT = 0x7d
const SPACE = 0x20

// A real payload of 25 MiB has a million cheap values, and as many costly ones would not fit in
// memory. So past an allowance, the costly kinds count extra (bench/json-limits.ts).
const ALLOWANCE = 100_000
const EXTRA_FOR_CONTAINER = 2
/** More than any real payload has. */
const MANY_CONTAINERS = 350_000
const EXTRA_FOR_MANY_CONTAINERS = 7
/** V8 makes a hidden class for each new sequence of keys, and an array for a key that is a number. */
const EXTRA_FOR_NEW_KEY = 12
/** One character outside ASCII can double the memory of all the text, which leaves less for values. */
const WIDE_TEXT_ALLOWANCE = 1024 * 1024
const WIDE_BYTES_PER_VALUE = 64
/** Reached by `[[[…]]]`. */
const MAX_VALUES_PER_BYTE = 4

/** A body of ordinary size cannot pass a limit, and so need not be looked at. */
export function mayExceedLimits({ length }: Buffer, { depth, values }: FixedLimits): boolean {
  return length > 2 * depth || length * MAX_VALUES_PER_BYTE > values
}

/** Counts without parsing. It need not be exact for what is not JSON, which the parser refuses. */
export function checkJson(json: Buffer, limits: FixedLimits): Refusal | undefined {
  const keys = new KeySequences()
  let values = 1 + countWideText(json)
  let containers = 0
  let justOpened = false
  let textStart = 0
  for (let at = 0; at < json.length && values <= limits.values; at++) {
    const byte = json[at] as number
    if (byte <= SPACE) continue
    const closes = byte === CLOSE_ARRAY || byte === CLOSE_OBJECT
    // A list has one more value than it has commas, unless it is empty.
    if (byte === COMMA || (justOpened && !closes)) values++
    justOpened = byte === OPEN_ARRAY || byte === OPEN_OBJECT
    if (closes) keys.close()
    else if (byte === QUOTE) at = findTextEnd(json, (textStart = at + 1))
    else if (byte === COLON) {
      if (keys.add(json, textStart, at) && keys.newKeys > ALLOWANCE) values += EXTRA_FOR_NEW_KEY
      textStart = at
    } else if (justOpened) {
      if (keys.open() > limits.depth) return tooDeep(limits)
      if (++containers > MANY_CONTAINERS) values += EXTRA_FOR_MANY_CONTAINERS
      else if (containers > ALLOWANCE) values += EXTRA_FOR_CONTAINER
    }
  }
  return values > limits.values ? tooManyValues(limits) : undefined
}

function countWideText(json: Buffer): number {
  const bytes = json.length - WIDE_TEXT_ALLOWANCE
  return bytes > 0 && !isAscii(json) ? Math.floor(bytes / WIDE_BYTES_PER_VALUE) : 0
}

function findTextEnd(json: Buffer, start: number): number {
  let at = start
  while (at < json.length && json[at] !== QUOTE) at += json[at] === BACKSLASH ? 2 : 1
  return at
}

/** Follows the keys of the open objects, as a hash of those that each has had so far. */
class KeySequences {
  newKeys = 0
  readonly #seen = new Set<number>()
  readonly #outer: number[] = []
  #hash = 0

  /** Returns the new depth. */
  open(): number {
    const depth = this.#outer.push(this.#hash)
    this.#hash = 0
    return depth
  }

  close(): void {
    this.#hash = this.#outer.pop() ?? 0
  }

  /** Returns whether the key is a number, or has never come after this object's earlier keys. */
  add(json: Buffer, start: number, end: number): boolean {
    // FNV-1a, cut to a size that V8 stores without allocating.
    let hash = this.#hash + 1
    for (let at = start; at < end; at++) hash = Math.imul(hash ^ (json[at] as number), 0x1000193)
    const { size } = this.#seen
    this.#seen.add((this.#hash = hash >> 1))
    const first = json[start] as number
    const mayBeNumber = (first >= 0x30 && first <= 0x39) || first === BACKSLASH
    const isNew = mayBeNumber || this.#seen.size > size
    if (isNew) this.newKeys++
    return isNew
  }
}

/** For a form whose fields become the payload. */
export function checkForm(form: Buffer, limits: FixedLimits): Refusal | undefined {
  let values = 2
  for (let at = 0; at < form.length; at++) {
    if (form[at] === AMPERSAND) values += values > ALLOWANCE ? 1 + EXTRA_FOR_NEW_KEY : 1
  }
  return values > limits.values ? tooManyValues(limits) : undefined
}

function tooManyValues({ values }: FixedLimits): Refusal {
  const explain = (): string => `its payload has more values than \`limits.values\`, ${values}`
  return new Refusal('body-too-large', explain)
}

function tooDeep({ depth }: FixedLimits): Refusal {
  const explain = (): string => `its JSON is nested deeper than \`limits.depth\`, ${depth}`
  return new Refusal('body-too-large', explain)
}
