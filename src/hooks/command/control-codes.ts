// Removes colour codes from a command's output. It works on bytes and in one pass, because a
// regular expression pays for every match, and a build can print millions of them.
import { Buffer } from 'node:buffer'

const ESC = 0x1b
const QUESTION_MARK = 0x3f

/** Anything longer is not taken for an escape sequence. */
const MAX_SEQUENCE_LENGTH = 64

/** The log escapes a control character as six. After this many, each becomes a `?` instead. */
const MAX_ESCAPED = 4096

/** The bytes that may start what `oneLine` escapes. Tabs and line ends are not among them. */
const MAY_BE_CONTROL = new Uint8Array(256).fill(1, 0, 0x20)
for (const byte of [0x7f, 0xc2, 0xd8, 0xe2]) MAY_BE_CONTROL[byte] = 1
for (const byte of [0x09, 0x0a, 0x0d]) MAY_BE_CONTROL[byte] = 0

const INCOMPLETE = -1

/** The length of the sequence at an ESC, or 0: `ESC [ … m` and its kin, or tput's `ESC ( B`. */
function sequenceLength(bytes: Buffer, start: number): number {
  if (start + 1 === bytes.length) return INCOMPLETE
  const kind = bytes[start + 1]
  if (kind !== 0x5b && kind !== 0x28) return 0
  for (let at = start + 2; at - start < MAX_SEQUENCE_LENGTH; at++) {
    if (at === bytes.length) return INCOMPLETE
    const byte = bytes[at] as number
    if (byte < 0x20 || byte > 0x7e) return 0
    if (byte >= 0x40) return at + 1 - start
  }
  return 0
}

/** The length in UTF-8 of the control character, line separator or direction mark here, or 0. */
function controlLength(bytes: Buffer, start: number): number {
  const first = bytes[start] as number
  if (first < 0x80) return 1
  const second = bytes[start + 1] ?? 0
  if (first === 0xc2) return second >= 0x80 && second <= 0x9f ? 2 : 0
  if (first === 0xd8) return second === 0x9c ? 2 : 0
  const third = bytes[start + 2] ?? 0
  if (second === 0x80)
    return third === 0x8e || third === 0x8f || (third >= 0xa8 && third <= 0xae) ? 3 : 0
  return second === 0x81 && third >= 0xa6 && third <= 0xa9 ? 3 : 0
}

/** Cleans one stream. A sequence may be split over chunks. */
export class ControlCodeFilter {
  #held: Buffer = Buffer.alloc(0)
  #escaped = 0

  /** Returns the chunk without its escape sequences. The chunk itself is not changed. */
  clean(chunk: Buffer): Buffer {
    const bytes = this.#held.length > 0 ? Buffer.concat([this.flush(), chunk]) : chunk
    const end = bytes.length
    let at = 0
    while (at < end && MAY_BE_CONTROL[bytes[at] as number] === 0) at++
    if (at === end) return bytes

    const cleaned = Buffer.allocUnsafe(end)
    let length = bytes.copy(cleaned, 0, 0, at)
    let escaped = this.#escaped
    while (at < end) {
      const byte = bytes[at] as number
      if (MAY_BE_CONTROL[byte] === 1) {
        const sequence = byte === ESC ? sequenceLength(bytes, at) : 0
        if (sequence === INCOMPLETE) break
        at += sequence
        if (sequence > 0) continue
        const control = controlLength(bytes, at)
        if (control > 0 && escaped === MAX_ESCAPED) {
          cleaned[length++] = QUESTION_MARK
          at += control
          continue
        }
        if (control > 0) escaped++
      }
      cleaned[length++] = byte
      at++
    }
    this.#escaped = escaped
    this.#held = bytes.subarray(at)
    return cleaned.subarray(0, length)
  }

  /** Returns the start of a sequence that has not been completed. */
  flush(): Buffer {
    const held = this.#held
    this.#held = Buffer.alloc(0)
    return held
  }
}
