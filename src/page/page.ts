import type { IncomingMessage, ServerResponse } from 'node:http'
import { checkKeys, kindOf, OptionError } from '../option-error.js'
import type { DeliveryQueue } from '../queue/record.js'
import { send } from './answer.js'
import { answerFor } from './routes.js'

export interface DeliveriesPageOptions {
  /** The app's queue, or another with the same store and `name`. */
  queue: Pick<DeliveryQueue, 'list' | 'get' | 'replay'>
  /**
   * What the browser asks for, with any user name. `undefined` or empty, it throws: an unset
   * variable must not open the page to everyone.
   * @example process.env.PAGE_PASSWORD
   */
  password: string | undefined
}

/** A handler for Express, Connect and `http.createServer`. It answers itself, never through `next`. */
export type DeliveriesPage = (req: IncomingMessage, res: ServerResponse, next?: unknown) => void

/**
 * Makes a page that lists a queue's deliveries, shows each one, and replays it.
 *
 * @example
 * ```ts
 * app.use('/deliveries', deliveriesPage({ queue, password: process.env.PAGE_PASSWORD }))
 * ```
 */
export function deliveriesPage(options: DeliveriesPageOptions): DeliveriesPage {
  checkKeys('deliveriesPage', options, ['queue', 'password'])
  const { queue, password } = options
  if (typeof password !== 'string' || password.trim() === '') {
    const got = kindOf(typeof password === 'string' ? '' : password)
    throw new OptionError(
      `\`password\` must be text, but is ${got}. The page cannot run without one. Is its variable set?`,
    )
  }
  if (/\p{Cc}/u.test(password)) {
    throw new OptionError(
      '`password` has a line break or a control character, which no one can type.',
    )
  }
  const methods = ['list', 'get', 'replay'] as const
  if (!methods.every((name) => typeof queue?.[name] === 'function')) {
    throw new OptionError(
      `\`queue\` must be made by sqliteQueue() or redisQueue(), but is ${kindOf(queue)}.`,
    )
  }
  return (req, res) => {
    answerFor({ queue, password }, req)
      .then((answer) => send(res, answer))
      .catch(() => res.destroy())
  }
}
