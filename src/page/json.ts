// Lays out JSON from its text. Parsing it would round long numbers, and overflow on deep nesting.
import { count } from './format.js'
import { markup } from './markup.js'
import type { Markup } from './markup.js'

const MAX_LINES = 5000
const MAX_CHARACTERS = 300_000
const MAX_VALUE_LENGTH = 4000
/** Deeper levels are indented no further. */
export const MAX_INDENT = 12

function findStringEnd(json: string, start: number): number {
  let at = start + 1
  while (at < json.length && json[at] !== '"') at += json[at] === '\\' ? 2 : 1
  return at + 1
}

function* tokenize(json: string): Generator<string> {
  const pattern = /\{\s*\}|\[\s*\]|["{}[\],:]|[^\s"{}[\],:]+/g
  for (let match; (match = pattern.exec(json));) {
    if (match[0] === '"') {
      pattern.lastIndex = findStringEnd(json, match.index)
      yield json.slice(match.index, pattern.lastIndex)
    } else yield match[0].replace(/\s+/, '')
  }
}

/** `cut` is true if anything was left out. */
export function layOutJson(json: string): { lines: Markup[]; cut: boolean } {
  const lines: Markup[] = []
  const open: string[] = []
  let line: (Markup | string)[] = []
  let characters = 0
  let cut = false
  const endLine = (): void => {
    const depth = Math.min(open.length, MAX_INDENT)
    lines.push(markup`<span class="d${depth}">${'  '.repeat(depth)}${line}\n</span>`)
    line = []
  }
  const value = (token: string): Markup => {
    const isKey = open.at(-1) === '{' && line.length === 0
    const kind = isKey ? 'key' : token.startsWith('"') ? 'text' : 'literal'
    const hidden = token.length - MAX_VALUE_LENGTH
    cut ||= hidden > 0
    const rest = hidden > 0 && markup`<i>… ${count(hidden)} more characters</i>`
    return markup`<span class="${kind}">${token.slice(0, MAX_VALUE_LENGTH)}</span>${rest}`
  }

  for (const token of tokenize(json)) {
    if (lines.length >= MAX_LINES || characters >= MAX_CHARACTERS) {
      cut = true
      break
    }
    characters += Math.min(token.length, MAX_VALUE_LENGTH)
    if (token === '}' || token === ']') {
      endLine()
      open.pop()
    }
    if (token === ':') line.push(': ')
    else line.push(/^[{}[\],]/.test(token) ? token : value(token))
    if (token === ',' || token === '{' || token === '[') endLine()
    if (token === '{' || token === '[') open.push(token)
  }
  if (line.length > 0) endLine()
  return { lines, cut }
}
