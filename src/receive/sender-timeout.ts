// A sender waits only so long for its answer, and then records the delivery as failed.
import { detectSender } from '../providers/built-in.js'
import type { BuiltInProvider } from '../providers/provider.js'
import type { Exchange } from './exchange.js'
import type { Settings } from './settings.js'

type Sender = Pick<BuiltInProvider, 'title' | 'timeoutMs'>

const UNKNOWN_SENDER: Sender = { title: 'a typical sender', timeoutMs: 10_000 }

/** Answers at `respondWithinMs`, and warns if the sender times out first. Returns a stop function. */
export function watchSenderTimeout(settings: Settings, exchange: Exchange): () => void {
  // By its headers, since Gitea also passes for GitHub, and does not wait as long.
  const sender = detectSender(exchange.request.headers) ?? UNKNOWN_SENDER
  const { respondWithinMs = settings.extension.answersInTime ? justBefore(sender) : undefined } =
    settings
  let warned = false
  const warn = (): void => {
    if (warned || exchange.answered) return
    warned = true
    exchange.log.notice(
      `The answer to ${exchange.describe()} is taking over ${sender.timeoutMs / 1000} s, after ` +
        `which ${sender.title} counts the delivery as failed. Keep hooks asynchronous, and set ` +
        '`respondWithinMs` or `queue` to answer before that.',
    )
  }
  const cancelWarning =
    (respondWithinMs ?? Infinity) > sender.timeoutMs
      ? exchange.after(sender.timeoutMs, warn)
      : undefined
  const cancelAnswer =
    respondWithinMs === undefined
      ? undefined
      : exchange.after(respondWithinMs, () => exchange.reply())
  return () => {
    cancelWarning?.()
    cancelAnswer?.()
    // No timer fires while a hook blocks the event loop.
    if (performance.now() - exchange.startedAt > sender.timeoutMs) warn()
  }
}

/** Leaves time for the network, and for a busy machine. */
export function justBefore({ timeoutMs }: Pick<Sender, 'timeoutMs'>): number {
  return timeoutMs - Math.min(1500, timeoutMs / 3)
}
