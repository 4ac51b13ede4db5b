// One hook of a hooks file as a receiver of the library.
import type { IncomingMessage } from 'node:http'
import { Context } from '../../chain/context.js'
import type { Reply } from '../../chain/context.js'
import type { Step } from '../../chain/hook.js'
import type { DeliveryHeaders, Provider, ProviderRequest } from '../../providers/provider.js'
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

// A request's headers are the one object that the server, the hook and the seams are all given.
const messages = new WeakMap<DeliveryHeaders, IncomingMessage>()
const handovers = new WeakMap<DeliveryHeaders, Handover>()
const replies = new WeakMap<DeliveryHeaders, Reply>()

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
    const { headers, signal } = context
    const handover = handovers.get(headers) as Handover
    if (!waits) Context.reply(context, answers.triggered(hook['response-message']))
    const { output, error } = await runCommand(hook, handover, { log, signal, secrets })
    replies.set(headers, error ? answers.commandFailed(output) : answers.triggered(output))
    if (error) throw error
    return true
  }

  return {
    path: shared.prefix + hook.id,
    options: { provider, access: 'all', hook: step, respondWithinMs: UNTIL_IT_ENDS_MS },
    observe: (message) => void messages.set(message.headers, message),
    seams: {
      acceptsMethod: (method) => methods.length === 0 || methods.includes(method),
      screen({ payload, headers, ip }) {
        const message = messages.get(headers)
        const port = message?.socket.remotePort
        const connection = { ip, port, headers: message?.headersDistinct ?? headers }
        const sent = payload as ProviderRequest
        const admitted = admit(sent, connection, hook, rule, answers.unsatisfiedStatus)
        return admitted instanceof Refusal ? admitted : void handovers.set(headers, admitted)
      },
      reword: (ending, { headers }) => replies.get(headers) ?? answers.refused(ending),
    },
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
