// One hook of a hooks file as a receiver of the library.
import type { Reply } from '../../chain/context.js'
import type { Step } from '../../chain/hook.js'
import { getRun } from '../../chain/run.js'
import type { Provider, ProviderRequest } from '../../providers/provider.js'
import type { Extension } from '../../receive/extension.js'
import { Refusal } from '../../receive/outcome.js'
import type { Route } from '../../server/format.js'
import { compileAnswers } from './answers.js'
import { Malformed, Unacceptable } from './body/tree.js'
import { handoverOf, runCommand } from './command.js'
import type { Handover } from './command.js'
import { describeHook, warnOfUnused } from './description.js'
import { HookRequest } from './request.js'
import type { Connection } from './request.js'
import { compileRule } from './rules.js'
import type { Definition } from './schema.js'
import { methodsOf } from './settings.js'
import type { Shared } from './settings.js'
import { within } from './verdict.js'
import type { CompiledRule, Site } from './verdict.js'

/** Rules may ask for any signature, or none, so they do the checking and the route has no secret. */
const provider: Provider = {
  name: 'adnanh',
  signature: () => undefined,
  verify: () => false,
  parse: (request) => request,
}

/** A sender who asked for the command's output is waiting for it. This is the longest timer. */
const UNTIL_IT_ENDS_MS = 2 ** 31 - 1

/** A request that has satisfied its hook's rules. */
interface Admitted {
  readonly handover: Handover
  /** Set once the command has ended. */
  reply?: Reply
}

export function routeOf(
  hook: Definition,
  shared: Shared,
  secrets: readonly string[],
  site: Site,
): Omit<Route, 'place'> {
  const written = hook['trigger-rule']
  const soft = hook['trigger-signature-soft-failures']
  const rule = written && compileRule(written, soft, within(site, 'trigger-rule'))
  const listed = hook['http-methods']
  const methods =
    listed.length > 0 ? methodsOf(listed, within(site, 'http-methods')) : shared.methods
  const answers = compileAnswers(hook, shared.headers, methods, site)
  const waits = hook['include-command-output-in-response']
  warnOfUnused(hook, site)

  const step: Step = async (_payload, _event, _delivery, log, context) => {
    const run = getRun(context)
    const admitted = run.data() as Admitted
    if (!waits) run.reply(answers.triggered(hook['response-message']))
    const { signal } = context
    const { output, error } = await runCommand(hook, admitted.handover, { log, signal, secrets })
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
      const handover = admit(sent, connection, hook, rule, answers.unsatisfiedStatus)
      return handover instanceof Refusal ? handover : { handover }
    },
    reply: (result, admitted) => admitted?.reply ?? answers.refused(result),
  }

  return {
    path: shared.prefix + hook.id,
    options: { provider, access: 'all', hook: step, respondWithinMs: UNTIL_IT_ENDS_MS },
    extension,
    description: describeHook(hook, methods, rule, answers),
    unauthenticated: !rule?.authenticates,
  }
}

/** Gives what the command gets, unless the request is turned away. */
function admit(
  sent: ProviderRequest,
  connection: Connection,
  hook: Definition,
  rule: CompiledRule | undefined,
  unsatisfiedStatus: number,
): Handover | Refusal {
  try {
    const request = new HookRequest(sent, connection, hook, rule?.signed ?? false)
    const { holds = true, fault, cause = '' } = rule?.judge(request) ?? {}
    const explain = (): string => [cause, request.unreadable].filter(Boolean).join('. ')
    if (fault && fault !== 'missing')
      return new Refusal('signature-mismatch', explain, { status: 500 })
    if (!holds) return new Refusal('declined', explain, { status: unsatisfiedStatus })
    return handoverOf(hook, request)
  } catch (error) {
    if (!(error instanceof Malformed || error instanceof Unacceptable)) throw error
    const status = error instanceof Malformed ? 500 : 400
    return new Refusal('payload-invalid', () => error.message, { status })
  }
}
