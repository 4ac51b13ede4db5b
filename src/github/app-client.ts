import { checkKeys, OptionError } from '../option-error.js'
import {
  APP_WEBHOOK,
  checkAttemptId,
  checkFilter,
  listDeliveries,
  redeliver,
} from './deliveries.js'
import type { DeliveryFilter } from './deliveries.js'
import { recover } from './recover.js'
import type { RecoverOptions, Recovery } from './recover.js'
import type { GitHubDelivery } from './replies.js'
import type { Target } from './webhooks.js'

/** The deliveries of a GitHub App. It has one webhook, so no method names one. */
export interface GitHubAppHooks {
  /** GitHub's attempts, newest first. `limit` defaults to 100, or to no limit when `since` is given. */
  readonly deliveries: (options?: DeliveryFilter) => Promise<GitHubDelivery[]>
  /** Has GitHub send one delivery again. It takes the attempt's `id`, not its `guid`. */
  readonly redeliver: (id: string | number | bigint) => Promise<void>
  /** Redelivers each delivery that never succeeded: oldest first, one a second. */
  readonly recover: (options?: Omit<RecoverOptions, 'webhook'>) => Promise<Recovery>
}

const OTHER_METHODS = 'list get create update delete ping test ensure subscribe unsubscribe'.split(
  ' ',
)

function notForApps(method: string): () => Promise<never> {
  const message =
    `\`${method}\` needs \`repo\` or \`org\`. ` +
    'With `app` there are `deliveries`, `redeliver` and `recover`.'
  return () => Promise.reject(new OptionError(message))
}

export function appClient(target: Target): GitHubAppHooks {
  return {
    ...Object.fromEntries(OTHER_METHODS.map((method) => [method, notForApps(method)])),
    async deliveries(filter = {}) {
      return listDeliveries(target, APP_WEBHOOK, checkFilter(filter))
    },
    async redeliver(attempt, ...more: unknown[]) {
      // As `redeliver(webhook, id)`, the webhook's id would be taken for a delivery's.
      if (more.length === 1) {
        throw new OptionError("with `app`, `redeliver` takes the delivery's `id` alone.")
      }
      await redeliver(target, { webhookId: APP_WEBHOOK, id: checkAttemptId(attempt) })
    },
    async recover(options = {}) {
      checkKeys('recover', options, ['since', 'dryRun'])
      return recover(target, options)
    },
  }
}
