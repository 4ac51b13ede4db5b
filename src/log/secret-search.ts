// Finds where secrets lie in a text. A secret of several lines is found with any line ends.

/** A shorter secret appears in other text by chance, and masking it there would give it away. */
export const MIN_SEARCH_LENGTH = 8

interface Span {
  readonly start: number
  readonly end: number
}

export interface Found {
  /** Sorted by their start. They may overlap. */
  readonly spans: readonly Span[]
  /** Where a secret may have begun that goes on after the text. The text's length if none has. */
  readonly unfinishedAt: number
}

/** Real or escaped, as in JSON. */
const LINE_END = /[\r\n]|\\[rn]/

/** What may stand between two lines of a secret. An unquoted `echo $KEY` leaves a space. */
const GAP = /(?:\s|\\[rnt]){0,256}/y

const MISMATCH = -1
const UNFINISHED = Infinity

/** Returns where these lines end, if they start at `start`. */
function matchLines(text: string, start: number, lines: readonly string[]): number {
  let at = start
  for (const line of lines) {
    if (!text.startsWith(line, at)) {
      GAP.lastIndex = at
      GAP.test(text)
      at = GAP.lastIndex
      if (!text.startsWith(line, at)) {
        // The text may end in the backslash of an escaped line end.
        const rest = text.slice(at)
        return line.startsWith(rest) || rest === '\\' ? UNFINISHED : MISMATCH
      }
    }
    at += line.length
  }
  return at
}

export function compileSearch(secrets: readonly string[]): (text: string) => Found {
  const singles = new Set<string>()
  const sequences: string[][] = []
  for (const secret of new Set(secrets)) {
    if (secret.length < MIN_SEARCH_LENGTH) continue
    const lines = secret.split(LINE_END).flatMap((line) => line.trim() || [])
    if (lines.length > 1) sequences.push(lines)
    // A program may print one line of a key, or put a prefix before each.
    for (const one of [secret, ...lines]) if (one.length >= MIN_SEARCH_LENGTH) singles.add(one)
  }
  const patterns = [...[...singles].map((one) => [one]), ...sequences]

  return (text) => {
    const spans: Span[] = []
    let unfinishedAt = text.length
    for (const lines of patterns) {
      const first = lines[0] as string
      for (let start = text.indexOf(first); start >= 0; start = text.indexOf(first, start + 1)) {
        const end = matchLines(text, start, lines)
        if (end === UNFINISHED) unfinishedAt = Math.min(unfinishedAt, start)
        else if (end !== MISMATCH) spans.push({ start, end })
      }
    }
    return { spans: spans.sort((a, b) => a.start - b.start), unfinishedAt }
  }
}

/** Replaces each span with `***`, and overlapping ones with one. The text before `from` is left out. */
export function maskSpans(text: string, spans: readonly Span[], from = 0): string {
  let masked = ''
  let at = from
  for (const { start, end } of spans) {
    if (start >= at) masked += `${text.slice(at, start)}***`
    at = Math.max(at, end)
  }
  return masked + text.slice(at)
}
