// The two ends of a queue: a delivery going in, and the chain that a worker runs when it comes out.
import type { Runner } from '../chain/context.js'
import { Context } from '../chain/delivery.js'
import type { Delivery } from '../chain/delivery.js'
import type { Log } from '../log/log.js'
import type {
  AcceptedDelivery,
  ArrivingDelivery,
  Consumer,
  QueueConnection,
} from '../chain/queue.js'
import { createMask } from '../log/secrets.js'
import { Refusal, fault, hookFailed, result } from './outcome.js'
import type { Result } from './outcome.js'
import { parseBody } from './payload.js'
import type { Settings } from './settings.js'
import { reportOutcome } from './report.js'
import type { SecretRequest, SecretSource } from './secret.js'

/** How long a worker waits for a `secret` function before it runs the hooks without its answer. */
const SECRET_PATIENCE_MS = 5000

export async function enqueue(queue: QueueConnection, accepted: Delivery): Promise<Result> {
  try {
    return result(await queue.enqueue(arriving(accepted)))
  } catch (error) {
    return fault('queue-unavailable', 'the queue could not store it', error)
  }
}

function arriving(accepted: Delivery): ArrivingDelivery {
  const { provider, event, delivery, url, headers, body, payload, json, verified, ip } = accepted
  const credentials = accepted.secrets.map(String)
  const signature = verified && provider.signature(headers, ['sha256', 'sha1'])
  if (signature) credentials.push(signature)
  // prettier-ignore
  return {
    event, delivery, url, headers, body, verified, ip, credentials,
    provider: provider.name,
    repository: repositoryName(accepted),
    json: json === body ? undefined : (json ?? Buffer.from(JSON.stringify(payload))),
  }
}

function repositoryName({ provider, payload }: Delivery): string {
  try {
    return provider.repository?.(payload).fullName ?? ''
  } catch {
    // The name only labels the record, so a payload that has none is stored all the same.
    return ''
  }
}

export function createConsumer(settings: Settings): Consumer {
  const { log, chain, secret, extension } = settings
  const ready = chain.ready.then(() => undefined)
  ready.catch(() => undefined)
  return {
    log,
    ready,
    mask: extension.mask ?? createMask(typeof secret === 'object' ? secret : []),
    async run(stored, runner, log) {
      const startedAt = performance.now()
      const tell = (end: Pick<Result, 'status' | 'reason' | 'error'>): void => {
        const { provider, event, delivery, ip } = stored
        const durationMs = performance.now() - startedAt
        reportOutcome(
          settings,
          { ...end, provider, event, delivery, ip, durationMs, late: true },
          log,
        )
      }
      try {
        const done = Boolean(await runStored(settings, stored, runner, log))
        tell(result(done ? 'done' : 'declined'))
        return done
      } catch (error) {
        const { status, reason } = hookFailed(error, false)
        tell({ status, reason, error })
        throw error
      }
    },
  }
}

async function runStored(
  { providers, secret = [], chain }: Settings,
  stored: AcceptedDelivery,
  runner: Runner,
  log: Log,
): Promise<unknown> {
  const { event, delivery, url, headers, body } = stored
  const provider = providers.all.find(({ name }) => name === stored.provider)
  if (!provider)
    throw new Error(`The delivery came from ${stored.provider}: add it to \`provider\`.`)
  const parsed = parseBody(provider, { method: 'POST', url, headers, body })
  if (parsed instanceof Refusal)
    throw new Error(`The stored delivery is unreadable: ${parsed.explain()}.`)
  const secrets = await secretsToHide(secret, { headers, url, provider: provider.name }, log)
  const context = new Context({ ...stored, ...parsed, provider, secrets }, runner)
  return chain.run(parsed.payload, event, delivery, log, context)
}

/**
 * Not to verify again, but so that commands do not inherit them. A `secret` function may need a
 * credential that was not stored, or a tenant that has gone, and neither may fail the delivery.
 */
async function secretsToHide(
  secret: SecretSource,
  request: SecretRequest,
  log: Log,
): Promise<readonly Buffer[]> {
  if (typeof secret !== 'function') return secret
  let timer: NodeJS.Timeout | undefined
  const late = new Promise<never>((_resolve, reject) => {
    timer = setTimeout(() => reject(new Error('no answer')), SECRET_PATIENCE_MS).unref()
  })
  const secrets = await Promise.race([secret(request), late]).catch(() => [])
  clearTimeout(timer)
  if (secrets.length === 0) {
    log.warn(
      'The `secret` function gave nothing for this stored delivery, whose credentials are not ' +
        "kept. The hooks run, but its secret cannot be taken out of commands' environments.",
    )
  }
  return secrets
}
