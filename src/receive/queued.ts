// The two ends of a queue: a delivery going in, and the chain that a worker runs when it comes out.
import { Context } from '../chain/context.js'
import type { Delivery, Runner } from '../chain/context.js'
import type { Log } from '../log/log.js'
import type {
  AcceptedDelivery,
  ArrivingDelivery,
  Consumer,
  QueueConnection,
} from '../chain/queue.js'
import { messageOf } from '../log/text.js'
import { Refusal, ending } from './outcome.js'
import type { Ending } from './outcome.js'
import { readPayload } from './payload.js'
import type { Receiver } from './receiver.js'
import { hookFailed, tellOutcome } from './report.js'
import type { SecretRequest, SecretSource } from './secret.js'

/** How long a worker waits for a `secret` function before it runs the hooks without its answer. */
const SECRET_PATIENCE_MS = 5000

export async function enqueue(queue: QueueConnection, accepted: Delivery): Promise<Ending> {
  try {
    return ending(await queue.enqueue(arriving(accepted)))
  } catch (error) {
    const explain = (): string => `the queue could not store it: ${messageOf(error)}`
    return new Refusal('queue-unavailable', explain, { error })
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

export function consumerOf(receiver: Receiver): Consumer {
  return {
    log: receiver.log,
    ready: receiver.chain.ready,
    async run(stored, runner, log) {
      const startedAt = performance.now()
      const tell = (end: Pick<Ending, 'status' | 'reason' | 'error'>): void => {
        const { event, delivery, ip } = stored
        const durationMs = performance.now() - startedAt
        tellOutcome(receiver, { ...end, event, delivery, ip, durationMs, late: true }, log)
      }
      try {
        const done = Boolean(await runStored(receiver, stored, runner, log))
        tell(ending(done ? 'done' : 'declined'))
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
  { sources, secret = [], chain }: Receiver,
  stored: AcceptedDelivery,
  runner: Runner,
  log: Log,
): Promise<unknown> {
  const { event, delivery, url, headers, body } = stored
  const provider = sources.all.find((one) => one.provider.name === stored.provider)?.provider
  if (!provider)
    throw new Error(`The delivery came from ${stored.provider}: add it to \`provider\`.`)
  const parsed = readPayload(provider, { method: 'POST', url, headers, body })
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
