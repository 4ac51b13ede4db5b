import type { IncomingMessage, ServerResponse } from 'node:http'
import { compileChain } from './chain/chain.js'
import { compileEvents } from './chain/events.js'
import type { Hook, HookFunction } from './chain/hook.js'
import { compileLog } from './log/log.js'
import type { LoadBuiltIns } from './chain/named.js'
import { routeEvents } from './chain/on.js'
import type { EventName } from './chain/payload-types.js'
import { connect } from './chain/queue.js'
import type { QueueStore } from './chain/queue.js'
import { fetchRequest } from './hosts/fetch.js'
import { NodeRequest } from './hosts/node.js'
import { checkDuration, checkKeys, invalidOption } from './option-error.js'
import { OPTION_NAMES } from './options.js'
import type { ProviderOption, UncheckedOptions, WebhookAppOptions } from './options.js'
import { closerOf } from './receive/lifecycle.js'
import { receive } from './receive/flow.js'
import { compileLimits } from './receive/body/limits.js'
import { consumerOf } from './receive/queued.js'
import type { Receiver, Seams } from './receive/receiver.js'
import { RefusalLog } from './receive/refusal-log.js'
import { compileSecret } from './receive/secret.js'
import { compileSender } from './receive/access/client-address.js'
import { compileAlgorithms } from './receive/signature.js'
import { compileSources } from './receive/providers.js'
import { Traffic } from './receive/traffic.js'
import { Uploads } from './receive/body/reader.js'

/** A handler for Express, Connect and `http.createServer`. It answers itself, never through `next`. */
export interface WebhookApp {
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

const builtIns: LoadBuiltIns = async () => (await import('./hooks/built-in.js')).builtInHooks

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
 * One hook that runs the chain of every key that matches, in order. It is truthy if any chain was.
 *
 * @example
 * ```ts
 * on({ push: deploySite, 'issues.opened': [isBug, addLabel], '*': record })
 * ```
 */
export function on<E extends EventName>(routes: {
  [Name in E]: Hook<NoInfer<Name>>
}): HookFunction {
  return routeEvents(routes, builtIns)
}

/** `createWebhookApp`, with the seams that the stand-alone server needs. */
export function createApp(options: UncheckedOptions, seams: Seams): WebhookApp {
  const receiver = compileReceiver(options, seams)
  const { chain, log, uploads } = receiver
  // Last, so that a wrong option leaves no worker running.
  receiver.queue = (options.queue as QueueStore | undefined)?.[connect](consumerOf(receiver))
  void chain.ready.then(() => (receiver.loading = undefined), log.error)
  const ready = Promise.all([chain.ready, receiver.queue?.ready]).then(() => undefined)
  ready.catch(() => undefined)
  const close = closerOf(receiver)

  const handler = (req: IncomingMessage, res: ServerResponse): void =>
    receive(receiver, new NodeRequest(req, res, uploads.limits))
  return Object.assign(handler, {
    ready,
    fetch: (request, options) =>
      new Promise((resolve) => {
        receive(receiver, fetchRequest(request, options?.ip ?? undefined, resolve))
      }),
    async close(closeOptions = {}) {
      checkKeys('close', closeOptions, ['timeoutMs'])
      await close(optional(closeOptions.timeoutMs, (ms) => checkDuration('timeoutMs', ms)))
    },
  } satisfies Pick<WebhookApp, keyof WebhookApp>)
}

function optional<Checked>(
  value: unknown,
  check: (value: unknown) => Checked,
): Checked | undefined {
  return value === undefined ? undefined : check(value)
}

function compileReceiver(options: UncheckedOptions, seams: Seams): Receiver {
  checkKeys('createWebhookApp', options, OPTION_NAMES)
  const { hook = [], events = [], provider = 'github', safe = false, queue, onOutcome } = options
  if (typeof safe !== 'boolean') throw invalidOption('safe', 'true or false', safe)
  if (onOutcome !== undefined && typeof onOutcome !== 'function') {
    throw invalidOption('onOutcome', 'a function', onOutcome)
  }
  if (queue !== undefined && typeof (queue as QueueStore | null)?.[connect] !== 'function') {
    throw invalidOption('queue', 'made by sqliteQueue() or redisQueue()', queue && {})
  }
  const log = compileLog(options.logger)
  const secret = compileSecret(options, log)
  const settings = {
    sources: compileSources(provider, options.access, secret !== undefined),
    findSender: compileSender(options.trustProxy, log),
    algorithms: compileAlgorithms(options.algorithms),
    events: compileEvents(events),
    uploads: new Uploads(compileLimits(options.limits)),
    respondWithinMs: optional(options.respondWithinMs, (ms) =>
      checkDuration('respondWithinMs', ms),
    ),
    chain: compileChain(hook, builtIns),
  }
  if (!('secret' in options)) {
    log.notice(
      'No `secret` is set, so anyone whom `access` allows can run your hooks, and any GitHub user ' +
        "can send from GitHub's addresses. Set one, or write `secret: false` to accept that.",
    )
  }
  return {
    ...settings,
    secret,
    safe,
    log,
    usesRequestLogger: options.logger === undefined,
    onOutcome: onOutcome as Receiver['onOutcome'],
    seams,
    refusals: new RefusalLog(),
    traffic: new Traffic(),
    queue: undefined,
    loading: settings.chain.ready,
  }
}
