// The syntax of Python 2's RawConfigParser, which Pullbot uses. Where that would fail on an indented
// line, this follows Python 3, in which a value continues only in lines indented deeper than its key.
import type { ConfigFile } from '../../server/format.js'
import type { Report } from '../../server/report.js'

export interface Entry {
  readonly file: string
  readonly line: number
  /** Its lines, joined by `\n`. */
  value: string
  /** Whether its first line ends in a comment, which a `;` after a space starts. */
  readonly hasComment: boolean
}

export interface Section {
  readonly file: string
  readonly line: number
  /** By key, in lower case. */
  readonly entries: Map<string, Entry>
}

export type Ini = Map<string, Section>

/** Python 2 reads bytes, so only ASCII has a case. */
export function normalizeKey(text: string): string {
  return text.replace(/[A-Z]+/g, (upper) => upper.toLowerCase())
}

/** Adds a file's sections to `ini`. As in Python, sections merge and the last of two keys wins. */
export function readIni({ path: file, text }: ConfigFile, ini: Ini, report: Report): void {
  let section: Section | undefined
  let open: { entry: Entry; indent: number } | undefined
  for (const [index, whole] of text.split('\n').entries()) {
    const place = { file, line: index + 1 }
    const content = whole.trim()
    const indent = whole.length - whole.trimStart().length
    if (content === '') continue
    if (open && indent > open.indent) {
      open.entry.value += `\n${content}`
      continue
    }
    if (/^([#;]|rem(\s|$))/i.test(content)) continue

    const name = /^\[([^\]]+)\]/.exec(content)?.[1]
    if (name !== undefined) {
      section = ini.get(name) ?? { ...place, entries: new Map() }
      ini.set(name, section)
      open = undefined
      continue
    }
    const sign = content.search(/[:=]/)
    if (!section) {
      return report.error(place, 'This comes before any [section]. Move it, or start it with #.')
    }
    if (sign < 1) {
      return report.error(
        place,
        'This is neither a [section] nor `key = value`. Start a comment with #, and indent a line ' +
          'that continues a value.',
      )
    }
    const key = normalizeKey(content.slice(0, sign).trimEnd())
    const entry = { ...place, ...parseValue(content.slice(sign + 1).trimStart()) }
    const earlier = section.entries.get(key)
    if (earlier?.file === file && earlier.value !== entry.value) {
      report.warn(place, `This replaces the value that line ${earlier.line} gives the same key.`)
    }
    section.entries.set(key, entry)
    open = { entry, indent }
  }
}

function parseValue(text: string): Pick<Entry, 'value' | 'hasComment'> {
  // Python looks at the first semicolon only.
  const semicolon = text.indexOf(';')
  const hasComment = /\s/.test(text[semicolon - 1] ?? '')
  const value = (hasComment ? text.slice(0, semicolon) : text).trim()
  return { value: value === '""' ? '' : value, hasComment }
}
