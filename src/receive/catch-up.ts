// Deploys what was pushed while no delivery could arrive. It loads only if a hook has `catchUp`.
import { Buffer } from 'node:buffer'
import { setTimeout as sleep } from 'node:timers/promises'
import { CATCH_UP_PREFIX } from '../chain/delivery.js'
import type { Delivery } from '../chain/delivery.js'
import type { CatchUp, MissedCommit } from '../chain/traits.js'
import { errorMessage, quote } from '../log/text.js'
import { writePush } from '../providers/catch-up-push.js'
import type { Provider } from '../providers/provider.js'
import { dispatch } from './dispatch.js'
import { Exchange } from './exchange.js'
import type { Incoming } from './incoming.js'
import { Refusal } from './outcome.js'
import { enqueue, secretsToHide } from './queued.js'
import type { Receiver } from './receiver.js'

/** Stands in for the request that a catch-up does not have. */
const NO_REQUEST = { method: 'POST', url: '/', headers: {} } as Incoming

/** Catches up now, and then at each hook's interval, until the app closes. */
export function startCatchingUp(receiver: Receiver, hooks: readonly CatchUp[]): void {
  const signal = receiver.lifecycle.closingSignal
  // One at a time, since one push may serve several hooks.
  let latest = Promise.resolve()
  const keepUp = async (hook: CatchUp): Promise<void> => {
    for (;;) {
      await (latest = latest.then(() => catchUp(receiver, hook)))
      if (hook.everyMs === undefined) return
      await sleep(hook.everyMs, undefined, { signal, ref: false })
    }
  }
  // Only the abort of the wait rejects.
  for (const hook of hooks) keepUp(hook).catch(() => undefined)
}

async function catchUp(receiver: Receiver, hook: CatchUp): Promise<void> {
  const { lifecycle, log, secret = [] } = receiver
  const provider = receiver.providers.all[0] as Provider
  if (lifecycle.closing) return
  lifecycle.requestStarted()
  try {
    const commit = await hook.findMissed(
      log,
      lifecycle.closingSignal,
      typeof secret === 'object' ? secret : [],
    )
    if (!commit || (await wasReceived(receiver, hook, commit.after)) || lifecycle.closing) return
    const secrets = await secretsToHide(
      secret,
      { headers: {}, url: '/', provider: provider.name },
      log,
    )
    const delivery = createCatchUpDelivery(provider, hook, commit, secrets)
    log.info(`Catching up with ${commit.after} on ${quote(hook.branch)} of ${hook.url}.`)
    await submit(receiver, hook, commit, delivery)
  } catch (error) {
    if (!lifecycle.closing) log.notice(`Cannot catch up with ${hook.url}: ${errorMessage(error)}`)
  } finally {
    lifecycle.requestEnded()
  }
}

/** Whether a delivery for this commit has come already, whatever became of it. */
async function wasReceived({ queue }: Receiver, hook: CatchUp, sha: string): Promise<boolean> {
  if (!queue) return hook.attempted.has(sha)
  const ref = `refs/heads/${hook.branch}`
  // The URL may be that of a mirror, whose name is not the one that deliveries have.
  const newest = await Promise.all([queue.newestPush(ref, hook.fullName), queue.newestPush(ref)])
  return newest.includes(sha)
}

function createCatchUpDelivery(
  provider: Provider,
  { url, fullName, branch }: CatchUp,
  commit: MissedCommit,
  secrets: readonly Buffer[],
): Delivery {
  const { event, payload } = writePush(provider.name, { url, fullName, branch, ...commit })
  if (!provider.pushes?.(payload, event).length) {
    throw new Error(
      `the first \`provider\`, ${provider.name}, sends no pushes. List a forge first.`,
    )
  }
  const body = Buffer.from(JSON.stringify(payload))
  // Apps that share a store make the same id and body, so the store keeps only one.
  const delivery = CATCH_UP_PREFIX + commit.after
  // prettier-ignore
  return { provider, event, delivery, url: '/', headers: {}, body, payload, json: body, secrets, verified: true, ip: undefined }
}

async function submit(
  receiver: Receiver,
  { attempted }: CatchUp,
  { after }: MissedCommit,
  delivery: Delivery,
): Promise<void> {
  if (receiver.queue) {
    const result = await enqueue(receiver.queue, delivery)
    if (result instanceof Refusal) throw new Error(result.explain())
    return
  }
  attempted.add(after)
  // No sender is waiting, so it is reported as a chain that ends after its answer.
  const exchange = new Exchange(receiver, NO_REQUEST)
  Object.assign(exchange, { event: delivery.event, delivery: delivery.delivery, answered: true })
  exchange.finish(await dispatch(receiver, exchange, delivery))
}
