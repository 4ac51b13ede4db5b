/** Signs that more than the secret was pasted. The descriptions quote nothing of it. */
const SIGNS: readonly (readonly [RegExp, string])[] = [
  [/^\s|\s$/, 'starts or ends with whitespace, such as a line end'],
  [/[\u200b-\u200f\u2060\ufeff]/, 'holds an invisible character'],
  [/^(["'`‘“]).*["'`’”][,;]?$|^<.*>$/s, 'is wrapped in quotes or brackets'],
  [/\\[nr]$/, 'ends in a backslash and a letter, as an escaped line end does'],
  [/^(\$\{.*\}|\$[A-Z_][A-Z\d_]*|%\w+%|\{\{.*\}\})$/s, 'is the name of a variable, not its value'],
  [/^(export )?[A-Z][A-Z\d]*_[A-Z\d_]+=[^=]|^SECRET=[^=]/, 'starts with a variable name and `=`'],
  [/^(sha(1|256)=|v0=)/, 'starts as a signature does'],
  [/^(Bearer|Basic|token) /i, 'starts as an Authorization header does'],
  [/.whsec_/s, 'has text before its whsec_ prefix'],
  [/\s#/, 'seems to end in a comment'],
]

/** Says what looks wrong with a secret, to follow its name in a sentence, or returns `undefined`. */
export function describePastedText(secret: string): string | undefined {
  return SIGNS.find(([pattern]) => pattern.test(secret))?.[1]
}
