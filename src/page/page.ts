import type { IncomingMessage, ServerResponse } from 'node:http'
import { checkKeys, describeType, OptionError } from '../option-error.js'
import { send } from './answer.js'
import type { PageQueue } from './queue.js'
import { ReplayAll } from './replay-all.js'
import { handleRequest } from './routes.js'

export interface DeliveriesPageOptions {
  /**
   * The app's queue, or another with the same store and `name`. One with only `list`, `get` and
   * `replay` works too, without the counts and Cancel.
   */
  queue: PageQueue
  /**
   * What the browser asks for, with any user name. Throws if it is `undefined` or empty: an unset
   * environment variable must not open the page to everyone.
   * @example process.env.PAGE_PASSWORD
   */
  password: string | undefined
}

/** A handler for Express, Connect and `http.createServer`. It never calls `next`. */
export type DeliveriesPage = (req: IncomingMessage, res: ServerResponse, next?: unknown) => void

/**
 * Creates a page that lists a queue's deliveries, follows their logs, and replays or cancels them.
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
    const got = describeType(typeof password === 'string' ? '' : password)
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
      `\`queue\` must be made by sqliteQueue() or redisQueue(), but is ${describeType(queue)}.`,
    )
  }
  const context = { queue, password, replayAll: new ReplayAll(queue) }
  return (req, res) => {
    handleRequest(context, req)
      .then((answer) => send(res, answer))
      .catch(() => res.destroy())
  }
}
