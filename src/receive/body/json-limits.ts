// A small body can make a large value: `[{},{},…]` takes 20 times its size once it is parsed.
import { Refusal } from '../outcome.js'
import type { FixedLimits } from './limits.js'

const QUOTE = 0x22
const AMPERSAND = 0x26
const COMMA = 0x2c
const BACKSLASH = 0x5c
const OPEN_ARRAY = 0x5b
const CLOSE_ARRAY = 0x5d
const OPEN_OBJECT = 0x7b
const CLOSE_OBJECT = 0x7d
const SPACE = 0x20

/** A level or a value takes at least a byte, so a body of ordinary size need not be looked at. */
export function mayExceedLimits(body: Buffer, { depth, values }: FixedLimits): boolean {
  return body.length > depth || body.length > values
}

/** Counts without parsing. It need not be exact for what is not JSON, which the parser refuses. */
export function checkJson(json: Buffer, limits: FixedLimits): Refusal | undefined {
  let depth = 0
  let values = 1
  let justOpened = false
  for (let at = 0; at < json.length; at++) {
    const byte = json[at] as number
    if (byte <= SPACE) continue
    const closes = byte === CLOSE_ARRAY || byte === CLOSE_OBJECT
    // A list has one more value than it has commas, unless it is empty.
    if ((byte === COMMA || (justOpened && !closes)) && ++values > limits.values) {
      return tooManyValues(limits)
    }
    justOpened = byte === OPEN_ARRAY || byte === OPEN_OBJECT
    if (closes) depth--
    else if (byte === QUOTE) at = findStringEnd(json, at)
    else if (justOpened && ++depth > limits.depth) return tooDeep(limits)
  }
  return undefined
}

function findStringEnd(json: Buffer, start: number): number {
  let at = start + 1
  while (at < json.length && json[at] !== QUOTE) at += json[at] === BACKSLASH ? 2 : 1
  return at
}

/** For a form whose fields become the payload. */
export function checkForm(form: Buffer, limits: FixedLimits): Refusal | undefined {
  let values = 2
  for (let at = 0; at < form.length; at++) if (form[at] === AMPERSAND) values++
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
