import type { IncomingMessage, ServerResponse } from 'node:http'
import { joinHandlers } from './chain/all.js'
import { compileChain } from './chain/chain.js'
import type { Hook, Step } from './chain/hook.js'
import type { FromDelivery } from './chain/hook-options/command.js'
import type { CommonPayload, MixedHook, MustBeHook } from './chain/mixed-hooks.js'
import type { LoadBuiltIns } from './chain/named.js'
import { routeEvents } from './chain/on.js'
import type { EventName, RouteEvent, TypedOr, TypedSender } from './chain/payload-types.js'
import { createFetchHandler } from './hosts/fetch.js'
import { createNodeHandler } from './hosts/node.js'
import { checkDuration, checkKeys } from './option-error.js'
import type { ProviderName } from './providers/built-in.js'
import type { Provider } from './providers/provider.js'
import { attachHooks } from './receive/attach-hooks.js'
import type { Extension } from './receive/extension.js'
import type {
  ProviderOption,
  UncheckedOptions,
  WebhookAppOptions,
} from './receive/set-up/options.js'
import { createReceiver } from './receive/receiver.js'
import { compileSettings } from './receive/set-up/settings.js'

/** A handler for Express, Connect and `http.createServer`. It answers itself, never through `next`. */
export interface WebhookApp {
  /** The same with Fastify's request and reply, as a NestJS controller gets them. */
  (request: { raw: IncomingMessage }, reply: { raw: ServerResponse }): void
  (req: IncomingMessage, res: ServerResponse, next?: unknown): void
  /** The same for hosts that speak Fetch. `ip` is the other end of the connection. */
  readonly fetch: (
    request: Request,
    options?: { ip?: string | null | undefined },
  ) => Promise<Response>
  /** Resolves when named hooks have loaded and the queue is open. It may go unawaited. */
  readonly ready: Promise<void>
  /**
   * Refuses new deliveries and waits for running ones. After `timeoutMs`, if given, it aborts their
   * `context.signal` and waits only a moment more.
   */
  readonly close: (options?: { timeoutMs?: number | undefined }) => Promise<void>
}

export const loadBuiltIns: LoadBuiltIns = async () =>
  (await import('./hooks/built-in.js')).builtInHooks

/**
 * Makes a webhook receiver. Options are checked here, once: a wrong one throws an error whose `code`
 * is `ERR_HOOKLINE_INVALID_OPTION` or `ERR_HOOKLINE_UNKNOWN_OPTION`.
 *
 * @example
 * ```ts
 * app.use('/myProject', createWebhookApp({
 *   secret: process.env.WEBHOOK_SECRET,
 *   events: ['push'],
 *   hook: (payload) => payload.ref === 'refs/heads/main',
 * }))
 * ```
 */
export function createWebhookApp<
  const E extends EventName = string,
  const P extends ProviderOption = 'github',
>(options: WebhookAppOptions<E, P> = {}): WebhookApp {
  return createApp(options, {})
}

/**
 * `on` for one provider's deliveries alone. Only GitHub's payloads get GitHub's types. Those of a
 * `Provider<Payload>` get that type, and those of any other sender have `unknown` fields.
 *
 * @example
 * ```ts
 * on({ push: (payload) => announce(payload.compare_url) }, { provider: 'gitea' })
 * ```
 */
export function on<
  E extends EventName,
  const P extends ProviderName | (string & Record<never, never>) | Provider,
  AppEvents extends string = string,
>(
  routes: { [Name in E]: Hook<NoInfer<RouteEvent<Name, P, AppEvents>>> },
  options: { provider: P },
): FromDelivery<unknown, AppEvents>
/**
 * One hook that runs the chain of each key that matches, in order, until one throws. It is truthy if
 * any chain was. For handlers that must not stop one another, see {@link all}.
 *
 * @example
 * ```ts
 * on({ push: deploySite, 'issues.opened': [isBug, addLabel], '*': record })
 * ```
 */
export function on<E extends EventName, AppEvents extends string = string>(routes: {
  [Name in E]: Hook<NoInfer<TypedOr<AppEvents, Name>>>
}): FromDelivery<unknown, AppEvents>
export function on(routes: unknown, options: unknown = {}): Step {
  // As a callback of `map`, it gets an index.
  return routeEvents(routes, typeof options === 'number' ? {} : options, loadBuiltIns)
}

/**
 * One hook that starts independent handlers together. One that throws or declines stops no other.
 * When all have ended, it throws an `AggregateError` if any failed, and else is truthy if any was.
 * A queue's retry runs only those that failed.
 *
 * @example
 * ```ts
 * all({ label: addLabel, welcome: [isFirstIssue, postComment] })
 * ```
 */
export function all<E extends string = string>(
  handlers: Record<string, Hook<NoInfer<E>>>,
): FromDelivery<unknown, E>
/** Outside an app, it takes its events from its handlers. */
export function all<E extends string = string>(
  handlers: Record<string, Hook<E>>,
): FromDelivery<unknown, E>
/** For handlers of different events, it takes the payloads that suit them all. */
export function all<const Handlers extends Record<string, MixedHook>>(
  handlers: Handlers & MustBeHook<Handlers[keyof Handlers]>,
): FromDelivery<unknown, TypedSender<CommonPayload<Handlers[keyof Handlers]>>>
export function all(handlers: unknown): Step {
  return joinHandlers(handlers, (hook, option) => compileChain(hook, loadBuiltIns, option))
}

/** `createWebhookApp`, with an extension for the stand-alone server. */
export function createApp(options: UncheckedOptions, extension: Extension): WebhookApp {
  const receiver = createReceiver(compileSettings(options, extension, loadBuiltIns))
  attachHooks(receiver).catch(() => undefined)
  return Object.assign(createNodeHandler(receiver), {
    ready: receiver.ready,
    fetch: createFetchHandler(receiver),
    async close(closeOptions = {}) {
      checkKeys('close', closeOptions, ['timeoutMs'])
      const { timeoutMs } = closeOptions
      if (timeoutMs !== undefined) checkDuration('timeoutMs', timeoutMs)
      await receiver.lifecycle.close(timeoutMs)
    },
  } satisfies Pick<WebhookApp, keyof WebhookApp>)
}
