import { Buffer } from 'node:buffer'
import { randomUUID } from 'node:crypto'
import { compileChain } from '../chain/chain.js'
import type { Hook } from '../chain/hook.js'
import { compileLog } from '../log/log.js'
import type { LogEntry } from '../log/log.js'
import type { EventName, SenderOf, TypedOr } from '../chain/payload-types.js'
import type { HookAnswer } from '../chain/respond.js'
import type { Runner } from '../chain/runner.js'
import { startRun } from '../chain/start.js'
import { checkCount, checkKeys } from '../option-error.js'
import type { ProviderName } from '../providers/built-in.js'
import type { Provider } from '../providers/provider.js'
import { GITHUB_ADDRESS } from './deliver.js'
import { defaultEvent } from './senders.js'
import { splitAction } from './event-in-body.js'
import { lowerCased, providerFor } from './sign-delivery.js'

export interface CallHookOptions<E extends EventName = string> {
  /** `'issues.opened'` is that event with that action. @defaultValue the provider's name for a push */
  event?: E | undefined
  /** @defaultValue a new UUID */
  delivery?: string | undefined
  /** Whose payload it is, for `context.pushes` and `context.repository`. @defaultValue `'github'` */
  provider?: ProviderName | Provider | undefined
  /** Becomes `context.headers`. */
  headers?: Record<string, string> | undefined
  /** Becomes `context.attempt`. @defaultValue `1` */
  attempt?: number | undefined
  /** Becomes `context.signal`. */
  signal?: AbortSignal | undefined
}

export interface CallHookResult {
  /** What the last hook that ran returned. */
  result: unknown
  logs: LogEntry[]
  /** What a hook passed to `respond`, if one did. */
  answer?: HookAnswer
}

/**
 * Runs a hook, in any of its forms, as an app would for a verified delivery. The payload needs only
 * the fields that the hook reads. It rejects with whatever the hook throws.
 *
 * @example
 * ```ts
 * const { result } = await callHook(isMain, { ref: 'refs/heads/main' })
 * ```
 */
export function callHook<E extends EventName = 'push', P = 'github'>(
  hook: Hook<NoInfer<TypedOr<SenderOf<P>, E>>>,
  payload: object,
  options?: CallHookOptions<E> & { provider?: P },
): Promise<CallHookResult>
/** The same for a hook that was declared for other events or another sender. */
export function callHook(
  hook: object,
  payload: object,
  options?: CallHookOptions,
): Promise<CallHookResult>
export async function callHook(
  hook: unknown,
  given: object,
  options: CallHookOptions = {},
): Promise<CallHookResult> {
  checkKeys('callHook', options, ['event', 'delivery', 'provider', 'headers', 'attempt', 'signal'])
  const provider = providerFor(options.provider)
  const { delivery = randomUUID(), attempt = 1, signal = new AbortController().signal } = options
  const { event, payload } = splitAction(provider, options.event ?? defaultEvent(provider), given)
  let answer: HookAnswer | undefined
  const runner: Runner = {
    attempt: checkCount('attempt', attempt),
    signal,
    reply: (reply) => answer === undefined && Boolean((answer = reply.given ?? reply)),
  }
  const chain = compileChain(hook, async () => (await import('../hooks/built-in.js')).builtInHooks)
  await chain.ready
  const logs: LogEntry[] = []
  const log = compileLog((entry: LogEntry) => logs.push(entry))
  const body = Buffer.from(JSON.stringify(payload))
  const result = await startRun(
    chain,
    {
      provider,
      event,
      delivery,
      url: '/',
      headers: lowerCased(options.headers),
      body,
      payload,
      json: body,
      secrets: [],
      verified: true,
      ip: GITHUB_ADDRESS,
    },
    runner,
    log,
  )
  return { result, logs, ...(answer && { answer }) }
}
