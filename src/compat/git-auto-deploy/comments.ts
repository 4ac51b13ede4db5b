/**
 * Git-Auto-Deploy also takes `#` for a comment. This replaces those with spaces, and keeps every other character
 * in its place, so that errors name the right line.
 */
export function withoutHashComments(text: string): string {
  return text.replace(/"(?:[^"\\\n]|\\.)*"?|\/\/[^\n]*|\/\*[^]*?(?:\*\/|$)|#[^\n]*/g, (token) =>
    token.startsWith('#') ? ' '.repeat(token.length) : token,
  )
}
