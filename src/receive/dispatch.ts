import type { Delivery } from '../chain/delivery.js'
import { startRun } from '../chain/start.js'
import { isThenable } from '../thenable.js'
import type { Exchange } from './exchange.js'
import { CLOSING, Refusal, hookFailed, result } from './outcome.js'
import type { Result } from './outcome.js'
import { enqueue } from './queued.js'
import type { Receiver } from './receiver.js'
import { answerInTime, warnIfTooLate } from './answer/sender-timeout.js'

/** Hands an accepted delivery to the queue, or runs its hooks. Synchronous hooks need no promise. */
export function dispatch(
  receiver: Receiver,
  exchange: Exchange,
  accepted: Delivery,
): Result | Promise<Result> {
  if (!receiver.extension.admit && receiver.chain.isLoaded)
    return handOn(receiver, exchange, accepted)
  return prepare(receiver, exchange, accepted).then(
    (end) => end ?? handOn(receiver, exchange, accepted),
  )
}

/** Asks the server's extension, and waits for named hooks. Returns a result if no hook is to run. */
async function prepare(
  receiver: Receiver,
  exchange: Exchange,
  accepted: Delivery,
): Promise<Result | undefined> {
  const { chain, queue, extension } = receiver
  const admitted = await extension.admit?.(accepted, exchange.request)
  if (admitted instanceof Refusal) return admitted
  exchange.data = admitted
  try {
    if (!chain.isLoaded) await (queue ? chain.ready : answerInTime(receiver, exchange, chain.ready))
    return undefined
  } catch (error) {
    // A hook that did not load is a broken set-up, which `safe` must not hide.
    return hookFailed(error, false)
  }
}

function handOn(
  receiver: Receiver,
  exchange: Exchange,
  accepted: Delivery,
): Result | Promise<Result> {
  const { chain, queue, safe, extension, lifecycle } = receiver
  if (lifecycle.closeTimedOut) return CLOSING
  if (queue) return enqueue(queue, accepted)

  const ended = (done: unknown): Result => {
    warnIfTooLate(exchange)
    return result(done ? 'done' : 'declined')
  }
  const failed = (error: unknown): Result => {
    warnIfTooLate(exchange)
    if (!lifecycle.closeTimedOut) extension.onFailure?.(accepted, error)
    return hookFailed(error, safe)
  }
  try {
    const running = startRun(chain, accepted, exchange, exchange.log)
    if (!isThenable(running)) return ended(running)
    return answerInTime(receiver, exchange, running).then(ended, failed)
  } catch (error) {
    return failed(error)
  }
}
