import { Buffer } from 'node:buffer'
import { randomUUID } from 'node:crypto'
import { compileChain } from '../chain/chain.js'
import type { Hook } from '../chain/hook.js'
import { compileLog } from '../log/log.js'
import type { LogEntry } from '../log/log.js'
import type { EventName } from '../chain/payload-types.js'
import { startRun } from '../chain/start.js'
import { checkKeys } from '../option-error.js'
import type { ProviderName } from '../providers/built-in.js'
import type { Provider } from '../providers/provider.js'
import { GITHUB_ADDRESS } from './deliver.js'
import { defaultEvent } from './senders.js'
import { lowerCased, providerFor } from './sign-delivery.js'

export interface CallHookOptions<E extends EventName = string> {
  /** @defaultValue the provider's name for a push */
  event?: E | undefined
  /** @defaultValue a new UUID */
  delivery?: string | undefined
  /** Whose payload it is, for `context.pushes` and `context.repository`. @defaultValue `'github'` */
  provider?: ProviderName | Provider | undefined
  /** Becomes `context.headers`. */
  headers?: Record<string, string> | undefined
}

export interface CallHookResult {
  /** What the last hook that ran returned. */
  result: unknown
  logs: LogEntry[]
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
export function callHook<E extends EventName = 'push'>(
  hook: Hook<NoInfer<E>>,
  payload: object,
  options?: CallHookOptions<E>,
): Promise<CallHookResult>
/** The same for a hook that was declared for other events or another sender. */
export function callHook(
  hook: object,
  payload: object,
  options?: CallHookOptions,
): Promise<CallHookResult>
export async function callHook(
  hook: unknown,
  payload: object,
  options: CallHookOptions = {},
): Promise<CallHookResult> {
  checkKeys('callHook', options, ['event', 'delivery', 'provider', 'headers'])
  const provider = providerFor(options.provider)
  const { event = defaultEvent(provider), delivery = randomUUID() } = options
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
    { attempt: 1, signal: new AbortController().signal },
    log,
  )
  return { result, logs }
}
