// Runs a route's `onFailure`, apart from the delivery that failed.
import { setTimeout as sleep } from 'node:timers/promises'
import type { Chain } from '../chain/chain.js'
import type { Delivery } from '../chain/delivery.js'
import { startRun } from '../chain/start.js'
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
    const timeOut = (): void => controller.abort(new Error(`It timed out after ${TIMEOUT_MS} ms.`))
    const timer = setTimeout(timeOut, TIMEOUT_MS)
    const running = this.#run(chain, log, delivery, error, controller.signal)
      .catch((cause: unknown) => {
        log.error(`\`onFailure\` failed on ${describeRequest(delivery)}: ${describeThrown(cause)}`)
      })
      .finally(() => {
        clearTimeout(timer)
        this.#running.delete(controller)
      })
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
    signal: AbortSignal,
  ): Promise<void> {
    // No environment variable can hold a NUL.
    const message = this.#mask(createMask(failed.secrets)(withCauses(error))).replaceAll('\0', '')
    const failure = message.slice(0, MAX_ERROR_LENGTH).replace(/[\ud800-\udbff]$/, '')
    await Promise.race([
      startRun(chain, failed, { attempt: 1, signal, failure }, log),
      givenUp(signal),
    ])
  }
}

/** Rejects shortly after an abort, for hooks that ignore their signal. */
async function givenUp(signal: AbortSignal): Promise<never> {
  await new Promise((resolve) => signal.addEventListener('abort', resolve))
  await sleep(GRACE_MS)
  throw signal.reason
}
