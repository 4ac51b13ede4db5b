import { StringDecoder } from 'node:string_decoder'

/** Output with no line end is passed on in pieces of about this many characters. */
const LONGEST_LINE = 8192

export interface LineReader {
  write(chunk: Buffer): void
  /** Passes on a last line that has no end. Writing may go on afterwards. */
  flush(): void
}

/**
 * Cuts a stream of bytes into lines, holding back no more than one. A carriage return ends a line
 * too, as progress bars use it. Empty lines are dropped.
 */
export function readLines(onLine: (line: string) => void): LineReader {
  const decoder = new StringDecoder()
  let held = ''

  /** Passes on the head of a line for as long as it is too long, and gives the rest. */
  const shorten = (line: string): string => {
    let rest = line
    while (rest.length > LONGEST_LINE) {
      const end = cutOf(rest.slice(0, LONGEST_LINE))
      onLine(rest.slice(0, end))
      rest = rest.slice(end)
    }
    return rest
  }

  return {
    write(chunk) {
      // A few kilobytes at a time, so that what is made of them is collected young.
      for (let start = 0; start < chunk.length; start += LONGEST_LINE) {
        const text = decoder.write(chunk.subarray(start, start + LONGEST_LINE))
        const lines = text.split(/[\r\n]/)
        lines[0] = held + lines[0]
        const unfinished = lines.pop() ?? ''
        for (const line of lines) if (line !== '') onLine(shorten(line))
        held = shorten(unfinished)
      }
    },
    flush() {
      const line = held + decoder.end()
      held = ''
      if (line !== '') onLine(line)
    },
  }
}

/** After a space if there is one, so that a credential stays whole and can be masked. */
function cutOf(head: string): number {
  const afterSpace = head.lastIndexOf(' ') + 1
  if (afterSpace > 0) return afterSpace
  const endsInHalfACharacter = /[\ud800-\udbff]/.test(head.slice(-1))
  return head.length - (endsInHalfACharacter ? 1 : 0)
}
