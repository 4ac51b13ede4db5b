// The two ends of a queue: a delivery going in, and the chain that a worker runs when it comes out.
import { Context } from '../chain/context.js'
import type { Delivery, Runner } from '../chain/context.js'
import type { Log } from '../chain/log.js'
import type { AcceptedDelivery, Consumer, QueueConnection } from '../chain/queue.js'
import { messageOf } from '../chain/text.js'
import { Refusal, ending } from './outcome.js'
import type { Ending } from './outcome.js'
import { readPayload } from './payload.js'
import type { Receiver } from './receiver.js'
import { hookFailed, tellOutcome } from './report.js'

export async function enqueue(queue: QueueConnection, accepted: Delivery): Promise<Ending> {
  const { provider, payload, json, secrets, ...plain } = accepted
  const repository = provider.repository?.(payload).fullName ?? ''
  try {
    return ending(await queue.enqueue({ ...plain, provider: provider.name, repository }))
  } catch (error) {
    const explain = (): string => `the queue could not store it: ${messageOf(error)}`
    return new Refusal('queue-unavailable', explain, { error })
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
  // Not to verify again, but so that commands do not inherit them.
  const secrets =
    typeof secret === 'function' ? await secret({ headers, url, provider: provider.name }) : secret
  const context = new Context({ ...stored, ...parsed, provider, secrets }, runner)
  return chain.run(parsed.payload, event, delivery, log, context)
}
