import { checkDuration, checkKeys, invalidOption, OptionError } from '../option-error.js'
import { callApi } from './api.js'
import { appClient } from './app-client.js'
import type { GitHubAppHooks } from './app-client.js'
import { checkBaseUrl, checkTimeout, checkToken } from './connection.js'
import type { Token } from './connection.js'
import { checkAttemptId, checkFilter, listDeliveries, redeliver } from './deliveries.js'
import type { DeliveryFilter } from './deliveries.js'
import { ensureWebhook } from './ensure.js'
import { callHub } from './hub.js'
import type { Subscription } from './hub.js'
import { createThrottle } from './rate-limit.js'
import { recover } from './recover.js'
import type { RecoverOptions, Recovery } from './recover.js'
import type { GitHubDelivery, Webhook } from './replies.js'
import { checkFlag, checkSettings, isOrgName, isRepoName } from './webhook-settings.js'
import type { WebhookChanges, WebhookRef, WebhookSettings } from './webhook-settings.js'
import {
  createWebhook,
  getWebhook,
  resolveWebhookId,
  listWebhooks,
  updateWebhook,
} from './webhooks.js'
import type { Target } from './webhooks.js'

export interface GitHubHooksOptions<T extends Token = string> {
  /**
   * A token that may manage webhooks, or a function that is called for each request and returns one.
   * `undefined` throws.
   * @example process.env.GITHUB_TOKEN
   */
  token: T | undefined
  /** Give this or `org`. @example 'octo-org/site' */
  repo?: string | undefined
  /** Give this or `repo`. @example 'octo-org' */
  org?: string | undefined
  /**
   * @defaultValue `'https://api.github.com'`
   * @example 'https://github.example.com/api/v3'
   */
  baseUrl?: string | undefined
  /** The timeout for one request and its whole reply. @defaultValue `10_000` */
  timeoutMs?: number | undefined
  /** The longest total time that one request waits for rate limits. @defaultValue `300_000` */
  maxWaitMs?: number | undefined
  /** Called before each wait for a rate limit. @example (ms) => console.error(`waiting ${ms} ms`) */
  onWait?: ((waitMs: number) => unknown) | undefined
  /** Aborts requests and waits, which then reject with its reason. */
  signal?: AbortSignal | undefined
}

export interface GitHubAppHooksOptions extends Omit<GitHubHooksOptions, 'token' | 'repo' | 'org'> {
  app: true
  /**
   * The App's JWT, not an installation token. It lasts 10 minutes at most, so give a function, which
   * is called for each request.
   * @example async () => (await auth({ type: 'app' })).token
   */
  token: Token | undefined
}

type Options = GitHubHooksOptions<Token> & { app?: boolean | undefined }

/** The webhooks of one repository or organisation. A failed API call throws a `GitHubError`. */
export interface GitHubHooks {
  readonly list: () => Promise<Webhook[]>
  readonly get: (webhook: WebhookRef) => Promise<Webhook>
  readonly create: (settings: WebhookSettings) => Promise<Webhook>
  /** Changes what is given and keeps the rest, the secret included. */
  readonly update: (webhook: WebhookRef, changes: WebhookChanges) => Promise<Webhook>
  readonly delete: (webhook: WebhookRef) => Promise<void>
  /** Has GitHub send a `ping` event. */
  readonly ping: (webhook: WebhookRef) => Promise<void>
  /** Has GitHub send the latest push again, if the webhook takes pushes. Not for organisations. */
  readonly test: (webhook: WebhookRef) => Promise<void>
  /**
   * Creates the webhook for `url`, or updates it to match. It never erases a secret. A given secret is
   * always stored, but GitHub hides the old one, so a new secret alone counts as `unchanged`.
   */
  readonly ensure: (
    settings: WebhookSettings,
  ) => Promise<{ webhook: Webhook; action: 'created' | 'updated' | 'unchanged' }>
  /** GitHub's attempts, newest first. `limit` defaults to 100, or to no limit when `since` is given. */
  readonly deliveries: (webhook: WebhookRef, options?: DeliveryFilter) => Promise<GitHubDelivery[]>
  /**
   * Has GitHub send one delivery again. It takes the attempt's `id`, not its `guid`.
   * A client's redeliveries are a second apart, as GitHub asks.
   */
  readonly redeliver: (webhook: WebhookRef, id: string | number | bigint) => Promise<void>
  /** Redelivers each delivery that never succeeded: oldest first, one a second. */
  readonly recover: (options?: RecoverOptions) => Promise<Recovery>
  /** @deprecated GitHub no longer documents PubSubHubbub. Use `ensure`. */
  readonly subscribe: (subscription: Subscription) => Promise<void>
  /** @deprecated GitHub no longer documents PubSubHubbub. Use `delete`. */
  readonly unsubscribe: (subscription: Subscription) => Promise<void>
}

const OPTIONS = [
  'token',
  'repo',
  'org',
  'app',
  'baseUrl',
  'timeoutMs',
  'maxWaitMs',
  'onWait',
  'signal',
]

/** The names are not quoted: a clone URL given here by mistake may hold a token. */
function hooksPath({ repo, org, app }: Options): string {
  checkFlag('app', app)
  if ([repo !== undefined, org !== undefined, app].filter(Boolean).length !== 1) {
    throw new OptionError(
      "`githubHooks` needs either `repo` ('owner/name') or `org`, or `app: true` and neither.",
    )
  }
  if (app) return 'app/hook'
  if (isOrgName(org)) return `orgs/${org}/hooks`
  if (isRepoName(repo)) return `repos/${repo}/hooks`
  throw new OptionError(
    repo === undefined
      ? "`org` must be an organisation's name, such as 'octo-org'."
      : "`repo` must be 'owner/name', such as 'octo-org/site'.",
  )
}

export function createTarget(options: Options): Target {
  checkKeys('githubHooks', options, OPTIONS)
  const { token, maxWaitMs = 300_000, onWait, signal } = options
  if (onWait !== undefined && typeof onWait !== 'function') {
    throw invalidOption('onWait', 'a function', onWait)
  }
  if (signal !== undefined && !(signal instanceof AbortSignal)) {
    throw invalidOption('signal', 'an AbortSignal', signal)
  }
  const baseUrl = checkBaseUrl(options.baseUrl)
  return {
    baseUrl,
    token: typeof token === 'function' ? token : checkToken(token),
    hooksUrl: `${baseUrl}/${hooksPath(options)}`,
    isApp: options.app === true,
    timeoutMs: checkTimeout(options.timeoutMs),
    maxWaitMs: checkDuration('maxWaitMs', maxWaitMs),
    onWait,
    signal,
    throttle: createThrottle(signal),
  }
}

/**
 * A client for the deliveries of a GitHub App.
 *
 * @example
 * ```ts
 * const token = async () => (await auth({ type: 'app' })).token
 * await githubHooks({ app: true, token }).recover()
 * ```
 */
export function githubHooks(options: GitHubAppHooksOptions): GitHubAppHooks
/**
 * A client for the webhooks of one repository or organisation. It calls GitHub only when asked.
 *
 * @example
 * ```ts
 * const hooks = githubHooks({ token: process.env.GITHUB_TOKEN, repo: 'octo-org/site' })
 * const { webhook } = await hooks.ensure({ url, secret, events: ['push'] })
 * await hooks.recover({ webhook: webhook.id })
 * ```
 */
export function githubHooks(options: GitHubHooksOptions<Token>): GitHubHooks
export function githubHooks(options: Options): GitHubHooks | GitHubAppHooks {
  const target = createTarget(options)
  return target.isApp ? appClient(target) : ownerClient(target, options.repo)
}

function ownerClient(target: Target, repo: string | undefined): GitHubHooks {
  const requireRepo = (method: string): string => {
    if (repo) return repo
    throw new OptionError(`\`${method}\` needs \`repo\`: GitHub has none for an organisation.`)
  }
  const callWebhook = async (
    method: 'POST' | 'DELETE',
    ref: WebhookRef,
    route = '',
  ): Promise<void> => {
    await callApi(target, {
      method,
      url: `${target.hooksUrl}/${await resolveWebhookId(target, ref)}${route}`,
    })
  }
  return {
    list: () => listWebhooks(target),
    get: async (ref) => getWebhook(target, await resolveWebhookId(target, ref)),
    async create(settings) {
      checkSettings('create', settings)
      return createWebhook(target, settings)
    },
    async update(ref, changes) {
      checkSettings('update', changes)
      return updateWebhook(target, await resolveWebhookId(target, ref), changes)
    },
    delete: (ref) => callWebhook('DELETE', ref),
    ping: (ref) => callWebhook('POST', ref, '/pings'),
    async test(ref) {
      requireRepo('test')
      await callWebhook('POST', ref, '/tests')
    },
    async ensure(settings) {
      checkSettings('ensure', settings)
      return ensureWebhook(target, settings)
    },
    async deliveries(ref, filter = {}) {
      const checked = checkFilter(filter)
      return listDeliveries(target, await resolveWebhookId(target, ref), checked)
    },
    async redeliver(ref, attempt) {
      const id = checkAttemptId(attempt)
      await redeliver(target, { webhookId: await resolveWebhookId(target, ref), id })
    },
    recover: (recoverOptions = {}) => recover(target, recoverOptions),
    subscribe: async (given) => callHub(target, requireRepo('subscribe'), 'subscribe', given),
    unsubscribe: async (given) => callHub(target, requireRepo('unsubscribe'), 'unsubscribe', given),
  }
}
