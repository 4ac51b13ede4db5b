import type { Log } from '../log/log.js'
import type { Chain } from './chain.js'
import { Context } from './delivery.js'
import type { Delivery } from './delivery.js'
import { RUN } from './run.js'
import type { Runner } from './runner.js'

/**
 * The one way into a chain. Returns what the last hook that ran returned, which is a promise only if
 * a hook returned one.
 */
export function startRun(chain: Chain, delivery: Delivery, runner: Runner, log: Log): unknown {
  const context = new Context(delivery, runner, 'forRun' in log)
  runner.starting?.(delivery.secrets, () => context[RUN].state.chosenRef?.sha)
  return chain.run(delivery.payload, delivery.event, delivery.delivery, log, context)
}
