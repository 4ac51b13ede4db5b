import { Context } from '../chain/delivery.js'
import type { Delivery } from '../chain/delivery.js'
import type { Exchange } from './exchange.js'
import { CLOSING, Refusal, hookFailed, result } from './outcome.js'
import type { Result } from './outcome.js'
import { enqueue } from './queued.js'
import type { Receiver } from './receiver.js'
import { watchSenderTimeout } from './sender-timeout.js'

/** Hands an accepted delivery to the queue, or runs its hooks. */
export async function dispatch(
  receiver: Receiver,
  exchange: Exchange,
  accepted: Delivery,
): Promise<Result> {
  const { chain, queue, safe, extension, lifecycle } = receiver
  if (extension.admit) {
    const admitted = await extension.admit(accepted, exchange.request)
    if (admitted instanceof Refusal) return admitted
    exchange.data = admitted
  }

  const stopWatching = queue ? undefined : watchSenderTimeout(receiver, exchange)
  let hooksLoaded = false
  try {
    await chain.ready
    hooksLoaded = true
    if (lifecycle.timedOut) return CLOSING
    if (queue) return await enqueue(queue, accepted)
    const { payload, event, delivery } = accepted
    const context = new Context(accepted, exchange, exchange.data)
    const done = await chain.run(payload, event, delivery, exchange.log, context)
    return result(done ? 'done' : 'declined')
  } catch (error) {
    if (hooksLoaded && !lifecycle.timedOut) extension.onFailure?.(accepted, error)
    // A hook that did not load is a broken set-up, which `safe` must not hide.
    return hookFailed(error, safe && hooksLoaded)
  } finally {
    stopWatching?.()
  }
}
