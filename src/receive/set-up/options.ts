import type { Hook } from '../../chain/hook.js'
import type { Logger } from '../../log/log.js'
import type { EventName, SenderOf } from '../../chain/payload-types.js'
import type { QueueStore } from '../../chain/queue.js'
import type { ProviderName } from '../../providers/built-in.js'
import type { Algorithm, Provider } from '../../providers/provider.js'
import type { Access } from '../access/rules.js'
import type { Limits } from '../body/limits.js'
import type { Outcome } from '../outcome.js'
import type { Secret } from './secret.js'
import type { TrustProxy } from '../access/client-address.js'

/**
 * A sender's name, a provider of your own, or a list that the request's headers choose from.
 * @inline
 */
export type ProviderOption = ProviderName | Provider | readonly (ProviderName | Provider)[]

/** GitHub's payload types hold only when GitHub is the one sender. */
type TypedEvents<E extends string, P> = [P] extends ['github' | readonly 'github'[]]
  ? E
  : SenderOf<P>

/** The options of {@link createWebhookApp}. */
export interface WebhookAppOptions<
  E extends EventName = string,
  P extends ProviderOption = ProviderOption,
> {
  /**
   * What to run for each accepted delivery. A truthy result goes on to the next hook, and after the
   * last one answers 200. A falsy result stops, and answers 202.
   * @defaultValue none, so that every delivery gets 202
   * @example `[(payload) => payload.ref === 'refs/heads/main', deploySite]`
   */
  hook?: Hook<NoInfer<TypedEvents<E, P>>> | undefined
  /**
   * The events to accept. They also type the hooks' payload.
   * @defaultValue all
   * @example `['push', 'pull_request.opened']`
   */
  events?: readonly E[] | undefined
  /**
   * The secret that deliveries are signed with. If the key is there but its value is `undefined` or
   * empty, construction throws, so that an unset variable cannot switch the check off.
   * @defaultValue no check, with a warning that `false` silences
   * @example `process.env.WEBHOOK_SECRET`
   */
  secret?: Secret
  /**
   * The addresses that may send.
   * @defaultValue `'github'` for GitHub, and `'all'` for other providers
   * @example `[{ allow: 'github' }, { allow: 'loopback' }]`
   */
  access?: Access | undefined
  /**
   * Whether a hook that throws counts as one that returned false: 202 in place of 500.
   * @defaultValue `false`
   */
  safe?: boolean | undefined
  /**
   * Where hooks' lines and refusals go.
   * @defaultValue `req.log`, else `DEBUG=hookline*`, with what needs attention on stderr
   * @example `console`
   */
  logger?: Logger | undefined
  /**
   * Gives each line of a run the fields `delivery`, `event`, `provider` and `attempt`, and lets hooks
   * add their own, as in `log.info({ pr: 7 }, 'merged')`. It needs a `logger` that is a function or has
   * `child`, as pino, winston and bunyan do.
   * @defaultValue `false`
   */
  structuredLog?: boolean | undefined
  /**
   * The hashes that a signature may use.
   * @defaultValue `['sha256', 'sha1']`
   */
  algorithms?: readonly Algorithm[] | undefined
  /**
   * The proxies whose `X-Forwarded-For` counts.
   * @defaultValue the host's `req.ip`, else the socket's address
   * @example `'loopback'`
   */
  trustProxy?: TrustProxy | undefined
  /**
   * Limits on bodies.
   * @example `{ body: 1024 * 1024 }`
   */
  limits?: Limits | undefined
  /**
   * Answers 202 `still-running` this long after a request arrived, and lets the chain go on.
   * GitHub waits 10 s for its answer, Gitea 5 s and Slack 3 s.
   * @defaultValue wait for the chain
   * @example `9000`
   */
  respondWithinMs?: number | undefined
  /**
   * Who sends the deliveries.
   * @defaultValue `'github'`
   */
  provider?: P | undefined
  /**
   * Stores each delivery before answering 202 `queued`, and runs the hooks from the store.
   * @defaultValue none
   * @example `sqliteQueue({ file: 'deliveries.db' })`
   */
  queue?: QueueStore | undefined
  /**
   * Called for each request, and again with `late: true` when a chain ends after its answer.
   * @example `({ reason }) => counter.inc({ reason })`
   */
  onOutcome?: ((outcome: Outcome) => unknown) | undefined
}

export const OPTION_NAMES = [
  'hook',
  'events',
  'secret',
  'access',
  'safe',
  'logger',
  'structuredLog',
  'algorithms',
  'trustProxy',
  'limits',
  'respondWithinMs',
  'provider',
  'queue',
  'onOutcome',
] as const satisfies readonly (keyof WebhookAppOptions)[]

/** The options as they may really arrive, from JavaScript or a file. */
export type UncheckedOptions = Partial<Record<(typeof OPTION_NAMES)[number], unknown>>
