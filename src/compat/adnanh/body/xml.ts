// XML in the shape of the mxj package, which webhook uses: `-name` for an attribute, `#text` for
// text beside attributes or children, and a list for an element that repeats.
// Anyone can send these bodies, so the reader counts values as it goes and skips a DOCTYPE unread.
// fast-xml-parser reads the DOCTYPE, and builds the whole tree before its size can be counted.
import { MalformedBody } from './tree.js'
import type { ParseLimits, Fields, Tree } from './tree.js'

interface Element {
  readonly name: string
  readonly fields: Fields
  /** Text that came before any attribute or child, which then stands for the whole element. */
  text?: string
}

const NAME = '[A-Za-z_:\\u00c0-\\uffff][\\w:.\\u00b7-\\uffff-]*'
const SPACE = '[ \\t\\r\\n]*'
const START = new RegExp(`<(${NAME})`, 'y')
const ATTRIBUTE = new RegExp(`${SPACE}(${NAME})${SPACE}=${SPACE}(?:"([^<"]*)"|'([^<']*)')`, 'y')
const START_CLOSE = new RegExp(`${SPACE}(/?)>`, 'y')
const END = new RegExp(`</(${NAME})${SPACE}>`, 'y')
// A declaration is skipped piece by piece, and so is each one inside a DOCTYPE.
const DECLARATION_PIECE = /[^<>"'[]+|"[^"]*"|'[^']*'/y

const ENTITIES = new Map(Object.entries({ lt: '<', gt: '>', amp: '&', apos: "'", quot: '"' }))

/** Reads up to the end of the first element. A DOCTYPE is skipped. */
export function parseXml(source: string, limits: ParseLimits): Fields {
  const document: Element = { name: '', fields: new Map() }
  const open: Element[] = []
  let at = 0
  const syntaxError = (): MalformedBody =>
    new MalformedBody(`it is not well-formed XML at position ${at}`)

  function take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = at
    const match = pattern.exec(source)
    if (match) at = pattern.lastIndex
    return match
  }

  function between(start: string, end: string): string | undefined {
    if (!source.startsWith(start, at)) return undefined
    const from = at + start.length
    const to = source.indexOf(end, from)
    if (to < 0) throw syntaxError()
    at = to + end.length
    limits.count()
    return source.slice(from, to)
  }

  function close(): void {
    const { name, fields, text } = open.pop() as Element
    const siblings = (open.at(-1) ?? document).fields
    const value: Tree = text ?? (fields.size > 0 ? fields : '')
    const earlier = siblings.get(localName(name))
    if (Array.isArray(earlier)) earlier.push(value)
    else siblings.set(localName(name), earlier === undefined ? value : [earlier, value])
  }

  function startTag(): void {
    const name = take(START)?.[1]
    if (!name) throw syntaxError()
    const fields: Fields = new Map()
    limits.count(open.push({ name, fields }), name)
    for (let match = take(ATTRIBUTE); match; match = take(ATTRIBUTE)) {
      const [, key = '', double, single = ''] = match
      limits.count(0, key)
      fields.set(`-${localName(key)}`, decode(double ?? single, limits))
    }
    const ending = take(START_CLOSE)
    if (!ending) throw syntaxError()
    if (ending[1]) close()
  }

  function markup(): void {
    const data = between('<![CDATA[', ']]>')
    if (data !== undefined) return addText(open.at(-1), unixLines(data, limits))
    if (between('<!--', '-->') !== undefined) return
    const instruction = between('<?', '?>')
    if (instruction !== undefined) {
      if (/^xml\s/.test(instruction) && /encoding=["'](?!utf-8["'])/i.test(instruction)) {
        throw new MalformedBody('the XML declares an encoding other than UTF-8')
      }
    } else if (source[at + 1] === '!') {
      at++
      do limits.count()
      while (take(DECLARATION_PIECE))
    } else if (source[at + 1] !== '/') startTag()
    else if (open.length > 0 && take(END)?.[1] === open.at(-1)?.name) close()
    else throw syntaxError()
  }

  while (document.fields.size === 0) {
    const next = source.indexOf('<', at)
    if (next < 0) throw syntaxError()
    if (next > at) addText(open.at(-1), decode(source.slice(at, next), limits))
    at = next
    markup()
  }
  return document.fields
}

function localName(name: string): string {
  const colon = name.indexOf(':')
  return colon > 0 && colon < name.length - 1 ? name.slice(colon + 1) : name
}

/** Of several pieces of text in one element, mxj keeps the last. */
function addText(element: Element | undefined, piece: string): void {
  const start = piece.search(/[^ \t\r\n]/)
  if (!element || start < 0) return
  let end = piece.length
  while (' \t\r\n'.includes(piece[end - 1] as string)) end--
  if (element.fields.size > 0) element.fields.set('#text', piece.slice(start, end))
  else element.text = piece.slice(start, end)
}

/** Like `replace`, which would collect every match before the limits could stop it. */
function rewrite(
  text: string,
  pattern: RegExp,
  limits: ParseLimits,
  to: (found: string) => string,
): string {
  let done = ''
  let from = 0
  for (const { 0: found, index } of text.matchAll(pattern)) {
    limits.count()
    done += text.slice(from, index) + to(found)
    from = index + found.length
  }
  return done + text.slice(from)
}

function unixLines(text: string, limits: ParseLimits): string {
  return text.includes('\r') ? rewrite(text, /\r\n?/g, limits, () => '\n') : text
}

function decode(text: string, limits: ParseLimits): string {
  const lines = unixLines(text, limits)
  return lines.includes('&') ? rewrite(lines, /&(?:[#\w]{1,16};)?/g, limits, decodeEntity) : lines
}

function decodeEntity(reference: string): string {
  const name = reference.slice(1, -1)
  const known = ENTITIES.get(name)
  if (known) return known
  const code = /^#(\d+|x[\da-fA-F]+)$/.test(name) ? Number(`0${name.slice(1)}`) : 0
  if ([9, 10, 13].includes(code) || (code >= 0x20 && code <= 0x10ffff)) {
    return String.fromCodePoint(code)
  }
  throw new MalformedBody(
    'the XML has a stray "&", or an entity of its own, which is never expanded',
  )
}
