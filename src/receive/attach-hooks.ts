import { Buffer } from 'node:buffer'
import type { Traits } from '../chain/traits.js'
import { INTERRUPTED, describeThrown, errorCode } from '../log/text.js'
import type { Provider } from '../providers/provider.js'
import type { Receiver } from './receiver.js'

/**
 * Starts what the hooks do without a delivery, and the queue's worker. It rejects only if a hook
 * fails to load, which the receiver reports.
 */
export async function attachHooks(receiver: Receiver): Promise<void> {
  const { chain, secret, queue } = receiver
  const traits = await chain.ready
  if (typeof secret === 'object') for (const { hideSecrets } of traits) hideSecrets?.(secret)
  for (const { watchClosing } of traits) watchClosing?.(receiver.lifecycle.closingSignal)
  const catchUps = traits.flatMap(({ catchUp }) => catchUp ?? [])
  for (const hook of catchUps) hook.markFound()
  const finishers = traits.flatMap(({ finishInterrupted }) => finishInterrupted ?? [])

  await receiver.extension.started
  if (finishers.length > 0 && queue?.hasWorker !== false) {
    await finishInterruptedRuns(receiver, finishers)
  }
  receiver.allowWorker()
  if (catchUps.length === 0) return
  const { startCatchingUp } = await import('./catch-up.js')
  startCatchingUp(receiver, catchUps)
}

async function finishInterruptedRuns(
  receiver: Receiver,
  finishers: readonly NonNullable<Traits['finishInterrupted']>[],
): Promise<void> {
  const { lifecycle, log, extension, queue, secret = [] } = receiver
  if (lifecycle.closing) return
  const { signal, unwatch } = lifecycle.watchClose()
  lifecycle.requestStarted()
  // A `secret` function is asked only about deliveries, and most starts have nothing to finish.
  const secrets = typeof secret === 'object' ? secret : []
  const reportFailure = (error: unknown): void => {
    if (errorCode(error) === INTERRUPTED) return log.info(error)
    log.error(`A deploy that a restart interrupted has failed: ${describeThrown(error)}`)
    // A queue runs the interrupted delivery again, and reports how that ends.
    if (queue || signal.aborted) return
    const provider = receiver.providers.all[0] as Provider
    // prettier-ignore
    extension.onFailure?.({
      provider, secrets, event: '', delivery: '', url: '/', headers: {}, body: Buffer.alloc(0),
      payload: {}, json: undefined, verified: false, ip: undefined,
    }, error)
  }
  await Promise.all(finishers.map((finish) => finish(log, signal, secrets).catch(reportFailure)))
  unwatch()
  lifecycle.requestEnded()
}
