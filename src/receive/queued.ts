// The two ends of a queue: a delivery going in, and the chain that a worker runs when it comes out.
import type { Delivery } from '../chain/delivery.js'
import type {
  AcceptedDelivery,
  ArrivingDelivery,
  AttemptEnd,
  Consumer,
  QueueConnection,
} from '../chain/queue.js'
import { logForStored } from '../chain/queue.js'
import { startRun } from '../chain/start.js'
import { withDeadline } from '../deadline.js'
import { guarded } from '../log/log.js'
import type { Log } from '../log/log.js'
import { cleanPath } from '../log/request-credentials.js'
import { describeThrown } from '../log/text.js'
import { textAt } from '../providers/fields.js'
import type { Provider } from '../providers/provider.js'
import { callUserFunction } from '../user-function.js'
import { Refusal, refuseForError, hookFailed, result } from './outcome.js'
import type { Outcome, Result } from './outcome.js'
import { parseBody } from './payload.js'
import { reportOutcome } from './answer/report.js'
import type { SecretRequest, SecretSource } from './set-up/secret.js'
import type { ReceiverSettings } from './set-up/settings.js'

/** How long a worker waits for a `secret` function before it runs the hooks without its answer. */
const SECRET_TIMEOUT_MS = 5000

export async function enqueue(queue: QueueConnection, accepted: Delivery): Promise<Result> {
  const arriving = toArriving(accepted)
  try {
    return result(await queue.enqueue(arriving))
  } catch (error) {
    return refuseForError('queue-unavailable', 'the queue could not store it', error)
  }
}

function toArriving(accepted: Delivery): ArrivingDelivery {
  const { provider, event, delivery, url, headers, body, payload, json, verified, ip } = accepted
  const credentials = accepted.secrets.map(String)
  const signature = verified && provider.signature(headers, ['sha256', 'sha1'])
  if (signature) credentials.push(signature)
  // prettier-ignore
  return {
    event, delivery, url, headers, body, payload, verified, ip, credentials,
    provider: provider.name,
    repository: unlessItThrows(() => textAt(provider.repository?.(payload), 'fullName')) ?? '',
    pushes: unlessItThrows(() => provider.pushes?.(payload, event)) ?? [],
    json: json === body ? undefined : (json ?? callUserFunction('provider.parse', () => Buffer.from(JSON.stringify(payload)))),
  }
}

/** These fields only label the record, so a payload that lacks them is stored all the same. */
function unlessItThrows<Value>(read: () => Value): Value | undefined {
  try {
    return read()
  } catch {
    return undefined
  }
}

export function createConsumer(settings: ReceiverSettings, workerAllowed: Promise<void>): Consumer {
  const { log, mask, chain, secret, extension } = settings
  const ready = chain.ready.then(() => workerAllowed)
  ready.catch(() => undefined)
  return {
    log,
    ready,
    mask,
    async run(stored, runner, log) {
      const restored = await restore(settings, stored, log)
      runner.signal.throwIfAborted()
      return Boolean(await startRun(chain, restored, runner, log))
    },
    async report(stored, end) {
      const log = logForStored(settings.log, stored, end.attempt ?? 1)
      if (settings.onOutcome) reportOutcome(settings, toOutcome(stored, end), log)
      if (end.final !== 'failed' || !extension.onFailure) return
      // A delivery that failed because it is unreadable must be reported too.
      const failed = await restore(settings, stored, log).catch((): Delivery => {
        const provider = { ...(settings.providers.all[0] as Provider), name: stored.provider }
        const secrets = typeof secret === 'object' ? secret : []
        return { ...stored, provider, payload: {}, json: undefined, secrets }
      })
      guarded(
        () => extension.onFailure?.(failed, end.error),
        (error) => log.error(`\`onFailure\` failed: ${describeThrown(error)}`),
      )
    },
  }
}

function toOutcome(stored: AcceptedDelivery, end: AttemptEnd): Outcome {
  const { provider, event, delivery, ip, url } = stored
  const { outcome, error, durationMs, final, attempt } = end
  const { status, reason } = outcome === 'failed' ? hookFailed(error, false) : result(outcome)
  // prettier-ignore
  return {
    status, reason, provider, event, delivery, ip, path: cleanPath(url, []), durationMs, late: true,
    ...(attempt && { attempt }),
    ...(outcome === 'failed' && { error }),
    ...(final && { final: true }),
  }
}

/** Parses a stored delivery again. */
async function restore(
  { providers, secret = [] }: ReceiverSettings,
  stored: AcceptedDelivery,
  log: Log,
): Promise<Delivery> {
  const { url, headers, body } = stored
  const provider = providers.all.find(({ name }) => name === stored.provider)
  if (!provider)
    throw new Error(`The delivery came from ${stored.provider}: add it to \`provider\`.`)
  const parsed = await parseBody(provider, { method: 'POST', url, headers, body })
  if (parsed instanceof Refusal)
    throw new Error(`The stored delivery is unreadable: ${parsed.explain()}.`)
  const secrets = await secretsToHide(secret, { headers, url, provider: provider.name }, log)
  return { ...stored, ...parsed, provider, secrets }
}

/**
 * Not to verify again, but so that commands do not inherit them. A `secret` function may need a
 * credential that was not stored, or a tenant that has gone, and neither may fail the delivery.
 */
export async function secretsToHide(
  secret: SecretSource,
  request: SecretRequest,
  log: Log,
): Promise<readonly Buffer[]> {
  if (typeof secret !== 'function') return secret
  const warning =
    'The `secret` function returned no secret for this stored or catch-up delivery, which has no ' +
    "credentials. The hooks run, but its secret cannot be taken out of commands' environments."
  const onLate = (): never => {
    throw new Error(`it did not return within ${SECRET_TIMEOUT_MS / 1000} s`)
  }
  try {
    const secrets = await withDeadline(secret(request), {
      ms: SECRET_TIMEOUT_MS,
      onLate,
      unref: true,
    })
    if (secrets.length === 0) log.warn(warning)
    return secrets
  } catch (error) {
    log.error(`${warning} The function failed: ${describeThrown(error)}`, { err: error })
    return []
  }
}
