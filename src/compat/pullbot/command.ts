// Pullbot pastes values into its commands. Here they travel in variables.
import { quote } from '../../log/text.js'
import { Failure } from '../../server/report.js'
import { MARK, quoteVariables } from './quoting.js'
import { rereaderIn } from './rereading.js'

const NAMES = ['ref', 'repo', 'path', 'subscriber'] as const

/** What a notification says. The other two values come from the config. */
export type Sent = Record<'ref' | 'repo', string>
export type Values = Record<(typeof NAMES)[number], string>

export interface Command {
  /** As the config has it. */
  readonly text: string
  /** For /bin/sh, with the variables of `variablesOf`. */
  readonly script: string
  /** The sent values that it uses. */
  readonly uses: readonly (keyof Sent)[]
  /** What in it may read those as code, if anything. */
  readonly rereader: string | undefined
}

const LONGEST_COMMAND = 16_384

const variableOf = (name: string): string => `PULLBOT_${name.toUpperCase()}`

export function variablesOf(values: Values): Record<string, string> {
  return Object.fromEntries(NAMES.map((name) => [variableOf(name), values[name]]))
}

/** It throws a `Failure` that names what is wrong. */
export function compileCommand(text: string): Command {
  if (text.length > LONGEST_COMMAND) {
    throw new Failure(`It is longer than the limit of ${LONGEST_COMMAND} characters`)
  }
  const marked = text.replace(/%(?:%|\((\w+)\)s)?/g, (whole, name: string | undefined) => {
    if (whole === '%%') return '%'
    if (NAMES.some((known) => known === name)) return MARK + variableOf(name as string) + MARK
    throw new Failure(
      `${name ? `${whole} is unknown` : 'A % starts no placeholder'}: write %% for a percent ` +
        `sign, or one of ${NAMES.map((known) => `%(${known})s`).join(', ')}`,
    )
  })
  // A command that names a variable itself is guarded as one with its placeholder is.
  if (!marked.includes(variableOf('')))
    return { text, script: marked, uses: [], rereader: undefined }
  const { script, programs } = quoteVariables(marked)
  const uses = (['ref', 'repo'] as const).filter((name) => marked.includes(variableOf(name)))
  const rereader = uses.length > 0 ? rereaderIn(marked, programs) : undefined
  return { text, script, uses, rereader }
}

// One word that no shell expands. Its start keeps it from naming a program or setting a variable.
const PLAIN = {
  ref: /^refs\/[\p{L}\p{M}\p{N}_./@+-]+$/u,
  repo: /^(?:(?:https?|ssh|git):\/\/|\w[\w.-]*@[\w.-]+:)[\p{L}\p{M}\p{N}_./:@+~-]+$/u,
}

/** Why a command must not get these values, or nothing. */
export function objectionTo({ text, uses, rereader }: Command, sent: Sent): string | undefined {
  // With `$(basename …)` or an unquoted variable, a part of a value becomes a word of its own.
  const option = /[$`]/.test(text) ? /(?:^|[\s/])-/ : /^-/
  for (const name of uses) {
    const value = sent[name]
    const subject = `its ${name} ${name === 'ref' ? `${quote(value)} ` : ''}`
    if (option.test(value)) return `${subject}has a dash that could start an option`
    if (value.split('/').includes('..')) return `${subject}has a .. that could leave a folder`
    if (rereader && !PLAIN[name].test(value)) {
      const kind = name === 'ref' ? 'name below refs/' : 'URL'
      return `${subject}is not a plain ${kind}, and ${rereader} in the command could run it as code`
    }
  }
  return undefined
}
