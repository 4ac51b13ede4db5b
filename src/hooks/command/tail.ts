// Keeps the end of a command's output, to explain a failure. The lines are masked already.
import type { OutputLine } from '../../log/last-lines.js'

/** How much of each stream is kept, in characters. */
const TAIL_LENGTH = 2000

/** Counted for each stream, so that a flood of warnings on one cannot hide the error on the other. */
const LAST_LINES = 20
const MAX_LINE_LENGTH = 500

type Stream = OutputLine['stream']

export class OutputTail {
  readonly #text = { stdout: '', stderr: '' }
  /** A ring of each stream's last lines, each with its place in the whole output. */
  readonly #rings: Record<Stream, [place: number, text: string][]> = { stdout: [], stderr: [] }
  readonly #counts = { stdout: 0, stderr: 0 }

  add(stream: Stream, line: string): void {
    const text = `${this.#text[stream]}${line}\n`
    this.#text[stream] = text.length > 4 * TAIL_LENGTH ? text.slice(-TAIL_LENGTH - 1) : text
    const place = this.#counts.stdout + this.#counts.stderr
    this.#rings[stream][this.#counts[stream]++ % LAST_LINES] = [place, line]
  }

  text(stream: Stream): string {
    return this.#text[stream]
      .trimEnd()
      .slice(-TAIL_LENGTH)
      .replace(/^[\udc00-\udfff]/, '')
  }

  /** The last lines of both streams, in the order in which they were read. */
  lines(): OutputLine[] {
    return (['stdout', 'stderr'] as const)
      .flatMap((stream) => this.#rings[stream].map(([place, text]) => ({ place, stream, text })))
      .sort((a, b) => a.place - b.place)
      .map(({ stream, text }) => ({ stream, text: shorten(text) }))
  }
}

/** Keeps both ends, since a compiler starts a line with the file and ends it with the error. */
function shorten(line: string): string {
  if (line.length <= MAX_LINE_LENGTH) return line
  const half = MAX_LINE_LENGTH / 2
  return `${line.slice(0, half)}…${line.slice(1 - half)}`.replace(/\p{Cs}/gu, '')
}
