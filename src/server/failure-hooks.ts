// Runs a route's `onFailure`, apart from the delivery that failed.
import type { Chain } from '../chain/chain.js'
import type { Delivery } from '../chain/delivery.js'
import { startRun } from '../chain/start.js'
import { withDeadline } from '../deadline.js'
import type { Log } from '../log/log.js'
import { createMask } from '../log/secrets.js'
import type { Mask } from '../log/secrets.js'
import { describeThrown, withCauses } from '../log/text.js'
import { describeRequest } from '../receive/answer/report.js'

const TIMEOUT_MS = 60_000
/** How long aborted hooks get to end. */
const GRACE_MS = 500
const MAX_ERROR_LENGTH = 2000

/** The `onFailure` hooks that are running, for all routes. */
export class FailureHooks {
  readonly #mask: Mask
  readonly #running = new Map<AbortController, Promise<void>>()

  constructor(mask: Mask) {
    this.#mask = mask
  }

  start(chain: Chain, log: Log, delivery: Delivery, error: unknown): void {
    const controller = new AbortController()
    const running = this.#run(chain, log, delivery, error, controller)
      .catch((cause: unknown) => {
        log.error(`\`onFailure\` failed on ${describeRequest(delivery)}: ${describeThrown(cause)}`)
      })
      .finally(() => this.#running.delete(controller))
    this.#running.set(controller, running)
  }

  async finish(): Promise<void> {
    await Promise.all(this.#running.values())
  }

  abort(): void {
    for (const controller of this.#running.keys()) {
      controller.abort(new Error('The server stopped before it had finished.'))
    }
  }

  async #run(
    chain: Chain,
    log: Log,
    failed: Delivery,
    error: unknown,
    controller: AbortController,
  ): Promise<void> {
    // No environment variable can hold a NUL.
    const message = this.#mask(createMask(failed.secrets)(withCauses(error))).replaceAll('\0', '')
    const failure = message.slice(0, MAX_ERROR_LENGTH).replace(/[\ud800-\udbff]$/, '')
    const { signal } = controller
    const run = Promise.resolve(startRun(chain, failed, { attempt: 1, signal, failure }, log))
    const timeOut = (): void => controller.abort(new Error(`It timed out after ${TIMEOUT_MS} ms.`))
    await withDeadline(run, { ms: TIMEOUT_MS, signal, onLate: timeOut })
    // A hook may ignore its signal, so the wait after an abort is bounded too.
    if (signal.aborted)
      await withDeadline(run, { ms: GRACE_MS, onLate: () => signal.throwIfAborted() })
  }
}
