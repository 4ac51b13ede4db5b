import type { Delivery } from '../chain/delivery.js'
import { startRun } from '../chain/start.js'
import { isThenable } from '../thenable.js'
import type { Exchange } from './exchange.js'
import { CLOSING, Refusal, hookFailed, result } from './outcome.js'
import type { Result } from './outcome.js'
import { enqueue } from './queued.js'
import type { Receiver } from './receiver.js'
import { answerInTime, warnIfTooLate } from './answer/sender-timeout.js'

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

  if (!chain.isLoaded) {
    try {
      await (queue ? chain.ready : answerInTime(receiver, exchange, chain.ready))
    } catch (error) {
      // A hook that did not load is a broken set-up, which `safe` must not hide.
      return hookFailed(error, false)
    }
  }
  if (lifecycle.closeTimedOut) return CLOSING
  if (queue) return enqueue(queue, accepted)

  try {
    const running = startRun(chain, accepted, exchange, exchange.log)
    const done = isThenable(running) ? await answerInTime(receiver, exchange, running) : running
    return result(done ? 'done' : 'declined')
  } catch (error) {
    if (!lifecycle.closeTimedOut) extension.onFailure?.(accepted, error)
    return hookFailed(error, safe)
  } finally {
    warnIfTooLate(exchange)
  }
}
