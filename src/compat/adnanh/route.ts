// Turns one hook of a hooks file into a route.
import type { Reply } from '../../chain/runner.js'
import type { Step } from '../../chain/hook.js'
import { getRun } from '../../chain/run.js'
import type { ProviderRequest } from '../../providers/provider.js'
import type { Extension } from '../../receive/extension.js'
import { Refusal } from '../../receive/outcome.js'
import { rawProvider } from '../../server/disabled-route.js'
import type { Route } from '../../server/format.js'
import { compileAnswers } from './answers.js'
import { MalformedBody, RefusedBody } from './body/tree.js'
import { collectInput, runCommand } from './command.js'
import type { CommandInput } from './command.js'
import { describeHook, warnOfMistakes } from './description.js'
import { HookRequest } from './request.js'
import type { SocketFacts } from './request.js'
import { compileRule } from './rules.js'
import type { Definition } from './schema.js'
import { parseMethods } from './settings.js'
import type { HookDefaults } from './settings.js'
import type { CompiledRule } from './compiled-rule.js'
import { within } from './hook-scope.js'
import type { HookScope } from './hook-scope.js'

/** Rules may ask for any signature, or none, so they do the checking and the route has no secret. */
const provider = rawProvider('adnanh')

/** A sender who asked for the command's output is waiting for it. This is the longest timeout. */
const NO_TIMEOUT_MS = 2 ** 31 - 1

/** A request that has satisfied its hook's rules. */
interface Admitted {
  readonly input: CommandInput
  /** Set once the command has ended. */
  reply?: Reply
}

export function createRoute(
  hook: Definition,
  defaults: HookDefaults,
  secrets: readonly string[],
  scope: HookScope,
): Omit<Route, 'place'> {
  const written = hook['trigger-rule']
  const soft = hook['trigger-signature-soft-failures']
  const rule = written && compileRule(written, soft, within(scope, 'trigger-rule'))
  const listed = hook['http-methods']
  const methods =
    listed.length > 0 ? parseMethods(listed, within(scope, 'http-methods')) : defaults.methods
  const answers = compileAnswers(hook, defaults.headers, methods, scope)
  const waitsForOutput = hook['include-command-output-in-response']
  warnOfMistakes(hook, scope)

  const step: Step = async (_payload, _event, _delivery, log, context) => {
    const run = getRun(context)
    const admitted = run.data() as Admitted
    if (!waitsForOutput) run.reply(answers.triggered(hook['response-message']))
    const { signal } = context
    const { output, error } = await runCommand(hook, admitted.input, { log, signal, secrets })
    admitted.reply = error ? answers.commandFailed(output) : answers.triggered(output)
    if (error) throw error
    return true
  }

  const extension: Extension<Admitted> = {
    acceptsMethod: (method) => methods.length === 0 || methods.includes(method),
    admit({ payload, headers, ip }, { message }) {
      const port = message?.socket.remotePort
      const connection = { ip, port, headers: message?.headersDistinct ?? headers }
      const sent = payload as ProviderRequest
      const input = admit(sent, connection, hook, rule, answers.unsatisfiedStatus)
      return input instanceof Refusal ? input : { input }
    },
    reply: (result, admitted) => admitted?.reply ?? answers.refused(result),
  }

  return {
    path: defaults.prefix + hook.id,
    options: { provider, access: 'all', hook: step, respondWithinMs: NO_TIMEOUT_MS },
    extension,
    description: describeHook(hook, methods, rule, answers),
    unauthenticated: !rule?.authenticates,
  }
}

/** Evaluates the rule, and returns the command's input or a refusal. */
function admit(
  sent: ProviderRequest,
  connection: SocketFacts,
  hook: Definition,
  rule: CompiledRule | undefined,
  unsatisfiedStatus: number,
): CommandInput | Refusal {
  try {
    const request = new HookRequest(sent, connection, hook, rule?.signed ?? false)
    const { satisfied = true, error, cause = '' } = rule?.evaluate(request) ?? {}
    const explain = (): string => [cause, request.unreadable].filter(Boolean).join('. ')
    if (error && error !== 'missing') {
      return new Refusal('signature-mismatch', explain, { status: 500 })
    }
    if (!satisfied) return new Refusal('declined', explain, { status: unsatisfiedStatus })
    return collectInput(hook, request)
  } catch (error) {
    if (!(error instanceof MalformedBody || error instanceof RefusedBody)) throw error
    const status = error instanceof MalformedBody ? 500 : 400
    return new Refusal('payload-invalid', () => error.message, { status })
  }
}
