import type { IncomingMessage, ServerResponse } from 'node:http'
import { checkKeys, describeType, invalidOption, OptionError } from '../option-error.js'
import type { PageQueue } from './queue.js'
import { ReplayAll } from './replay-all.js'
import { Rollbacks } from './rollbacks.js'
import type { PageRelease } from './release.js'
import { servePage } from './routes.js'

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
  /** A `release` hook. The page then shows what is live, the kept releases and their history. */
  release?: PageRelease | undefined
  /**
   * Adds a button that rolls back to each kept release. It gives the password a new power.
   * @defaultValue `false`
   */
  rollback?: boolean | undefined
}

/** With `release`, the page needs no queue. */
export interface ReleasePageOptions extends Omit<DeliveriesPageOptions, 'queue'> {
  release: PageRelease
  queue?: PageQueue | undefined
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
export function deliveriesPage(options: ReleasePageOptions): DeliveriesPage
/** The same, for a queue. */
export function deliveriesPage(options: DeliveriesPageOptions): DeliveriesPage
export function deliveriesPage(
  options: DeliveriesPageOptions | ReleasePageOptions,
): DeliveriesPage {
  checkKeys('deliveriesPage', options, ['queue', 'password', 'release', 'rollback'])
  const { queue, password, release, rollback = false } = options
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
  if (
    (queue !== undefined || !release) &&
    !methods.every((name) => typeof queue?.[name] === 'function')
  ) {
    throw new OptionError(
      `\`queue\` must be made by sqliteQueue() or redisQueue(), but is ${describeType(queue)}.`,
    )
  }
  if (
    release !== undefined &&
    (typeof release?.list !== 'function' || typeof release.rollback !== 'function')
  )
    throw new OptionError(`\`release\` must be made by release(), but is ${describeType(release)}.`)
  if (typeof rollback !== 'boolean') throw invalidOption('rollback', 'true or false', rollback)
  if (rollback && !release) throw new OptionError('`rollback` needs `release`.')
  const roots = release
    ? [{ name: '', release, rollbacks: rollback ? new Rollbacks() : undefined }]
    : []
  const context = { name: '', queue, roots, password, replayAll: queue && new ReplayAll(queue) }
  return (req, res) => servePage(context, req, res)
}
