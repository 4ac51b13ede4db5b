// A sender waits only so long for its answer, and then records the delivery as failed.
import { builtInProviders, detectSender } from '../../providers/built-in.js'
import type { BuiltInProvider } from '../../providers/provider.js'
import type { Exchange } from '../exchange.js'
import type { ReceiverSettings } from '../set-up/settings.js'

type Sender = Pick<BuiltInProvider, 'title' | 'timeoutMs'>

const UNKNOWN_SENDER: Sender = { title: 'a typical sender', timeoutMs: 10_000 }
const SHORTEST_TIMEOUT_MS = Math.min(...builtInProviders.map(({ timeoutMs }) => timeoutMs))

/** By its headers, since Gitea also passes for GitHub, and does not wait as long. */
function findSender({ request }: Exchange): Sender {
  return detectSender(request.headers) ?? UNKNOWN_SENDER
}

/** The server's default for `respondWithinMs`. It leaves time for the network and a busy machine. */
export function justBefore({ timeoutMs }: Pick<Sender, 'timeoutMs'>): number {
  return timeoutMs - Math.min(1500, timeoutMs / 3)
}

/** Waits for hooks, but answers at `respondWithinMs`, and warns when the sender times out. */
export async function answerInTime<Value>(
  { respondWithinMs, extension }: ReceiverSettings,
  exchange: Exchange,
  running: PromiseLike<Value>,
): Promise<Value> {
  const sender = findSender(exchange)
  const answerMs = respondWithinMs ?? (extension.answersInTime ? justBefore(sender) : Infinity)
  // The sender's clock started with the request, not with the hooks.
  const after = (ms: number, action: () => void): NodeJS.Timeout =>
    setTimeout(action, Math.max(0, Math.ceil(exchange.startedAt + ms - performance.now())))
  const timers = [
    answerMs < Infinity && after(answerMs, () => exchange.reply()),
    answerMs > sender.timeoutMs && after(sender.timeoutMs, () => warn(exchange, sender)),
  ]
  try {
    return await running
  } finally {
    for (const timer of timers) if (timer) clearTimeout(timer)
  }
}

/** For hooks that block the event loop, during which no timer fires. */
export function warnIfTooLate(exchange: Exchange): void {
  const elapsedMs = performance.now() - exchange.startedAt
  if (elapsedMs <= SHORTEST_TIMEOUT_MS) return
  const sender = findSender(exchange)
  if (elapsedMs > sender.timeoutMs) warn(exchange, sender)
}

function warn(exchange: Exchange, { title, timeoutMs }: Sender): void {
  if (exchange.answered || exchange.warnedOfTimeout) return
  exchange.warnedOfTimeout = true
  exchange.log.notice(
    `The answer to ${exchange.describe()} is taking over ${timeoutMs / 1000} s, after which ` +
      `${title} counts the delivery as failed. Keep hooks asynchronous, and set ` +
      '`respondWithinMs` or `queue` to answer before that.',
  )
}
