import { Context } from '../chain/context.js'
import type { Delivery } from '../chain/context.js'
import { isThenable } from '../thenable.js'
import type { Exchange } from './exchange.js'
import { ending } from './outcome.js'
import type { Ending } from './outcome.js'
import { enqueue } from './queued.js'
import type { Receiver } from './receiver.js'
import { hookFailed } from './report.js'

const DONE = ending('done')
const DECLINED = ending('declined')

/** GitHub gives up on a delivery after this long, and does not send it again. */
const SENDER_PATIENCE_MS = 10_000

/** Hands an accepted delivery to the queue or to the chain. */
export function dispatch(
  receiver: Receiver,
  exchange: Exchange,
  delivery: Delivery,
): Ending | Promise<Ending> {
  if (receiver.loading) {
    const started = receiver.loading.then(
      () => start(receiver, exchange, delivery),
      // A broken set-up is no hook's result, so `safe` does not hide it.
      (error: unknown) => hookFailed(error, false),
    )
    return receiver.queue ? started : inTime(receiver, exchange, started)
  }
  const end = start(receiver, exchange, delivery)
  if (end instanceof Promise) return receiver.queue ? end : inTime(receiver, exchange, end)
  warnIfSlow(exchange)
  return end
}

function start(
  { queue, chain, safe }: Receiver,
  exchange: Exchange,
  accepted: Delivery,
): Ending | Promise<Ending> {
  if (queue) return enqueue(queue, accepted)
  const { payload, event, delivery } = accepted
  try {
    const result = chain.run(
      payload,
      event,
      delivery,
      exchange.log,
      new Context(accepted, exchange),
    )
    if (!isThenable(result)) return result ? DONE : DECLINED
    return Promise.resolve(result).then(
      (value) => (value ? DONE : DECLINED),
      (error: unknown) => hookFailed(error, safe),
    )
  } catch (error) {
    return hookFailed(error, safe)
  }
}

/** Waits for the chain, but answers at `respondWithinMs`, and warns when the sender gives up. */
async function inTime(
  { respondWithinMs = Infinity }: Receiver,
  exchange: Exchange,
  running: Promise<Ending>,
): Promise<Ending> {
  // The sender's clock started with the request, not with the chain.
  const after = (ms: number, action: () => void): NodeJS.Timeout =>
    setTimeout(action, Math.max(0, Math.ceil(ms - (performance.now() - exchange.startedAt))))
  let warned = false
  const answering =
    respondWithinMs < Infinity ? after(respondWithinMs, () => exchange.reply()) : undefined
  const warning =
    respondWithinMs > SENDER_PATIENCE_MS
      ? after(SENDER_PATIENCE_MS, () => {
          warned = true
          warnOfSlowChain(exchange)
        })
      : undefined
  const end = await running
  clearTimeout(answering)
  clearTimeout(warning)
  if (!warned) warnIfSlow(exchange)
  return end
}

/** For hooks that block the process, during which no timer fires. */
function warnIfSlow(exchange: Exchange): void {
  if (performance.now() - exchange.startedAt > SENDER_PATIENCE_MS) warnOfSlowChain(exchange)
}

function warnOfSlowChain(exchange: Exchange): void {
  if (exchange.answered) return
  exchange.log.notice(
    `The answer to ${exchange.describe()} is taking over 10 s, after which GitHub counts the ` +
      'delivery as failed. Keep hooks asynchronous, and set `respondWithinMs` or `queue` to ' +
      'answer before they end.',
  )
}
