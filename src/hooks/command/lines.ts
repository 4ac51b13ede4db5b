import { StringDecoder } from 'node:string_decoder'
import type { Mask } from '../../log/secrets.js'
import type { SecretFilter } from './secret-filter.js'

/** Output with no line end is passed on in pieces of at most this many characters. */
const MAX_LINE_LENGTH = 8192

interface LineReader {
  write(chunk: Buffer): void
  /** Passes on a last line that has no end. Writing may go on afterwards. */
  flush(): void
}

/**
 * Splits a stream of bytes into masked lines, holding back no more than one. A carriage return
 * ends a line too, as progress bars use it. Empty lines are dropped. `secrets` gets the text before
 * it is split, and `mask` gets each line before it is cut.
 */
export function readLines(
  onLine: (line: string) => void,
  mask: Mask = (text) => text,
  secrets?: SecretFilter,
): LineReader {
  const decoder = new StringDecoder()
  let held = ''

  /** Passes on pieces until at most `keep` characters are left, and returns those. */
  const shorten = (line: string, keep: number): string => {
    let rest = mask(line)
    while (rest.length > keep) {
      const end = findCut(rest.slice(0, MAX_LINE_LENGTH))
      onLine(rest.slice(0, end))
      rest = rest.slice(end)
    }
    return rest
  }
  const endLine = (line: string): void => {
    if (line !== '') onLine(shorten(line, MAX_LINE_LENGTH))
  }
  const split = (text: string): void => {
    const lines = text.split(/[\r\n]/)
    lines[0] = held + lines[0]
    held = lines.pop() ?? ''
    for (const line of lines) endLine(line)
    // The end stays, since it may be the start of something that `mask` finds.
    if (held.length > 4 * MAX_LINE_LENGTH) held = shorten(held, 1.5 * MAX_LINE_LENGTH)
  }

  return {
    write(chunk) {
      // A few kilobytes at a time, so that the strings are freed by a minor garbage collection.
      for (let start = 0; start < chunk.length; start += MAX_LINE_LENGTH) {
        const text = decoder.write(chunk.subarray(start, start + MAX_LINE_LENGTH))
        split(secrets ? secrets.write(text) : text)
      }
    },
    flush() {
      split(`${secrets?.flush() ?? ''}${decoder.end()}\n`)
    },
  }
}

/** After a space if there is one, and never inside a surrogate pair. */
function findCut(head: string): number {
  // `includes` is many times faster than a `lastIndexOf` that finds nothing.
  if (head.includes(' ')) return head.lastIndexOf(' ') + 1
  const endsInHalfACharacter = /[\ud800-\udbff]/.test(head.slice(-1))
  return head.length - (endsInHalfACharacter ? 1 : 0)
}
