// Both kinds of pattern run on RE2, in linear time, since the sender chooses the text.
import { RE2JS } from 're2js'

export type Matcher = (text: string) => boolean

/** Compiles an fnmatch glob, or after a `/` a regular expression. Throws if it is invalid. */
export function compilePattern(pattern: string): Matcher {
  if (pattern.startsWith('/')) {
    const expression = RE2JS.compile(pattern.slice(1).replace(/\/$/, ''), RE2JS.CASE_INSENSITIVE)
    return (text) => expression.matcher(text).lookingAt()
  }
  // A `]` that comes first in a set is a member, and a `[` that is never closed is plain text.
  const source = pattern.replace(/\[(?:!.|[^!])[^\]]*\]|./gsu, (part) => {
    if (part === '*') return '.*'
    if (part === '?') return '.'
    return part.startsWith('[') && part !== '[' ? characterClass(part.slice(1, -1)) : literal(part)
  })
  const expression = RE2JS.compile(source, RE2JS.DOTALL)
  return (text) => expression.matcher(text).matches()
}

function literal(letter: string): string {
  return `\\x{${(letter.codePointAt(0) as number).toString(16)}}`
}

function characterClass(inside: string): string {
  const members = inside
    .replace(/^!/, '')
    .replace(/(.)(?:-(.))?/gsu, (_, from: string, to?: string) =>
      to === undefined ? literal(from) : `${literal(from)}-${literal(to)}`,
    )
  return `[${inside.startsWith('!') ? '^' : ''}${members}]`
}
