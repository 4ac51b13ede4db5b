// Pullbot pastes values into its commands. hookline passes them in environment variables.
import { quote } from '../../log/text.js'
import { Failure } from '../../server/report.js'
import { MARK, quoteVariables } from './quoting.js'
import { findEvaluator } from './code-evaluation.js'

const NAMES = ['ref', 'repo', 'path', 'subscriber'] as const

/** The values that come from a notification. The other two values come from the config. */
export type SentValues = Record<'ref' | 'repo', string>
export type Values = Record<(typeof NAMES)[number], string>

export interface Command {
  /** As written in the config. */
  readonly text: string
  /** For /bin/sh, with the variables of `toVariables`. */
  readonly script: string
  /** The sent values that it uses. */
  readonly uses: readonly (keyof SentValues)[]
  /** The part of it that could run those values as code, if any. */
  readonly evaluator: string | undefined
}

const MAX_COMMAND_LENGTH = 16_384

const variableName = (name: string): string => `PULLBOT_${name.toUpperCase()}`

export function toVariables(values: Values): Record<string, string> {
  return Object.fromEntries(NAMES.map((name) => [variableName(name), values[name]]))
}

/** Throws a `Failure` that says what is wrong with the command. */
export function compileCommand(text: string): Command {
  if (text.length > MAX_COMMAND_LENGTH) {
    throw new Failure(`It is longer than the limit of ${MAX_COMMAND_LENGTH} characters`)
  }
  const marked = text.replace(/%(?:%|\((\w+)\)s)?/g, (whole, name: string | undefined) => {
    if (whole === '%%') return '%'
    if (NAMES.some((known) => known === name)) return MARK + variableName(name as string) + MARK
    throw new Failure(
      `${name ? `${whole} is unknown` : 'A % starts no placeholder'}: write %% for a percent ` +
        `sign, or one of ${NAMES.map((known) => `%(${known})s`).join(', ')}`,
    )
  })
  // A command that names a variable itself gets the same checks as one with the placeholder.
  if (!marked.includes(variableName(''))) {
    return { text, script: marked, uses: [], evaluator: undefined }
  }
  const { script, programs } = quoteVariables(marked)
  const uses = (['ref', 'repo'] as const).filter((name) => marked.includes(variableName(name)))
  const evaluator = uses.length > 0 ? findEvaluator(marked, programs) : undefined
  return { text, script, uses, evaluator }
}

// One word that no shell expands. Its start keeps it from naming a program or setting a variable.
const PLAIN = {
  ref: /^refs\/[\p{L}\p{M}\p{N}_./@+-]+$/u,
  repo: /^(?:(?:https?|ssh|git):\/\/|\w[\w.-]*@[\w.-]+:)[\p{L}\p{M}\p{N}_./:@+~-]+$/u,
}

/** Returns why a command must not get these values, or `undefined` if they are safe. */
export function findUnsafeValue(
  { text, uses, evaluator }: Command,
  sent: SentValues,
): string | undefined {
  // With `$(basename …)` or an unquoted variable, a part of a value becomes a word of its own.
  const option = /[$`]/.test(text) ? /(?:^|[\s/])-/ : /^-/
  for (const name of uses) {
    const value = sent[name]
    const subject = `its ${name} ${name === 'ref' ? `${quote(value)} ` : ''}`
    if (option.test(value)) return `${subject}has a dash that could start an option`
    if (value.split('/').includes('..')) return `${subject}has a .. that could leave a folder`
    if (evaluator && !PLAIN[name].test(value)) {
      const kind = name === 'ref' ? 'name below refs/' : 'URL'
      return `${subject}is not a plain ${kind}, and ${evaluator} in the command could run it as code`
    }
  }
  return undefined
}
