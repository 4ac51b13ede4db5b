// Describes a hook for `check`, and warns of its likely mistakes.
import { existsSync } from 'node:fs'
import { warnOfCrlfScript } from '../../server/config/script.js'
import type { Answers } from './answers.js'
import { fileVariableName, resolveProgram, variableName } from './command.js'
import { describeReference, findPart } from './request.js'
import { indented } from './rules.js'
import type { Definition, Reference } from './schema.js'
import type { CompiledRule } from './compiled-rule.js'
import type { HookScope } from './hook-scope.js'

/** Fixed text for a command may be a password, so only what looks like an option is shown. */
function describeValue(reference: Reference): string {
  const hidden = reference.source === 'string' && !/^(-[a-z]|--[a-z-]+)$/i.test(reference.name)
  return hidden ? 'fixed text' : describeReference(reference)
}

export function describeHook(
  hook: Definition,
  methods: readonly string[],
  rule: CompiledRule | undefined,
  answers: Answers,
): string[] {
  const { 'command-working-directory': folder, 'incoming-payload-content-type': type } = hook
  const { status, headers = {} } = answers.triggered('')
  const names = Object.keys(headers).map((name) => name.toLowerCase())
  const output = hook['include-command-output-in-response-on-error'] ? ', on failure too' : ''
  return [
    `Accepts: ${methods.join(', ') || 'any method'}${type && `, read as ${type}`}`,
    ...hook['parse-parameters-as-json'].map((one) => `Reads as JSON: ${describeValue(one)}`),
    ...(rule ? [`Answers ${answers.unsatisfiedStatus} unless:`, ...indented(rule)] : []),
    ...(hook['trigger-signature-soft-failures'] ? ['A wrong signature does not end "any of"'] : []),
    `Runs: ${hook['execute-command']}${folder && ` in ${folder}`}`,
    ...hook['pass-arguments-to-command'].map((one) => `  argument: ${describeValue(one)}`),
    ...hook['pass-environment-to-command'].map(
      (one) => `  variable ${variableName(one)}: ${describeValue(one)}`,
    ),
    ...hook['pass-file-to-command'].map(
      (one) =>
        `  file ${fileVariableName(one)}: ${describeValue(one)}${one.base64decode ? ', from base64' : ''}`,
    ),
    hook['include-command-output-in-response']
      ? `Answers ${status} with the command's output${output}`
      : `Answers ${status} at once with ${JSON.stringify(hook['response-message'])}`,
    ...(names.length > 0 ? [`Sets the headers: ${names.sort().join(', ')}`] : []),
  ]
}

/** Warns of what webhook accepts and then ignores, or fails on at the first request. */
export function warnOfMistakes(hook: Definition, scope: HookScope): void {
  const waits = hook['include-command-output-in-response']
  if (hook['include-command-output-in-response-on-error'] && !waits) {
    const message = 'It has no effect without include-command-output-in-response.'
    scope.warn(['include-command-output-in-response-on-error'], message)
  }
  for (const key of ['pass-arguments-to-command', 'pass-environment-to-command'] as const) {
    hook[key].forEach(({ base64decode }, index) => {
      if (!base64decode) return
      scope.warn([key, index, 'base64decode'], 'It has no effect outside pass-file-to-command.')
    })
  }
  hook['parse-parameters-as-json'].forEach((reference, index) => {
    if (findPart(reference)) return
    const message = 'It has no effect. Only header, url and payload can be read as JSON.'
    scope.warn(['parse-parameters-as-json', index, 'source'], message)
  })
  if (/\s/.test(hook['execute-command']) && !existsSync(resolveProgram(hook))) {
    const message = 'No program has this name. Put arguments in pass-arguments-to-command.'
    scope.warn(['execute-command'], message)
  }
}

/** Warns if the hook's program, or the script that it gives a shell, has CRLF line ends. */
export function checkScript(hook: Definition, scope: HookScope): Promise<void> {
  const fixed = hook['pass-arguments-to-command'].filter(({ source }) => source === 'string')
  const command = [resolveProgram(hook), ...fixed.map(({ name }) => name)]
  const folder = hook['command-working-directory']
  return warnOfCrlfScript(command, folder, scope.locate(['execute-command']), scope.report)
}
