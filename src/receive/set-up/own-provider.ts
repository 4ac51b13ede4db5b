// A user's provider may return or throw anything. The rest of the code gets what the types promise.
import { errorMessage } from '../../log/text.js'
import { describeType, isRecord } from '../../option-error.js'
import type { Provider, Verdict } from '../../providers/provider.js'
import { discardIfPromise, isThenable } from '../../thenable.js'
import { callUserFunction, requireSync } from '../../user-function.js'

/** Many APIs have numeric ids. */
function toText(value: unknown): string | undefined {
  return requireSync(value) == null || value === false ? undefined : errorMessage(value)
}

function toIdentity(value: unknown): { event: string | undefined; delivery: string | undefined } {
  const { event, delivery } = (requireSync(value) ?? {}) as Record<string, unknown>
  // Both may be promises, and the first would throw before the second is seen.
  discardIfPromise(delivery)
  return { event: toText(event), delivery: toText(delivery) }
}

/** Any result but `undefined` answers the request, and a falsy one does so with the usual body. */
function toChallenge(value: unknown): unknown {
  if (typeof value === 'number' || typeof value === 'bigint') return String(value)
  if (!requireSync(value) || typeof value === 'string' || value instanceof Uint8Array) return value
  throw new TypeError(`it returned ${describeType(value)}, but must return text or undefined`)
}

function toVerdict(value: unknown): Verdict {
  const cause = (value as { cause?: unknown } | null | undefined)?.cause
  return (
    value === true || (Boolean(cause) && !discardIfPromise(cause) && { cause: errorMessage(cause) })
  )
}

/** Hooks read both fields, and a sender may have only one. */
function toRepository(value: unknown): unknown {
  if (!isRecord(value)) return value
  const { fullName, urls } = value
  if (typeof fullName === 'string' && Array.isArray(urls)) return value
  return { ...value, fullName: toText(fullName) ?? '', urls: urls ?? [] }
}

/** What the flow calls. An error in one of these is that request's 500, and the log names it. */
const CALLED_BY_FLOW = {
  recognizes: requireSync,
  event: toText,
  delivery: toText,
  signature: requireSync,
  identify: toIdentity,
  challenge: toChallenge,
}

/** Their callers handle what these throw. */
const OTHERS: Record<string, (result: unknown) => unknown> = {
  verify: (result) =>
    isThenable(result) ? Promise.resolve(result).then(toVerdict) : toVerdict(result),
  parse: (result) => result,
  pushes: (result) => requireSync(result, '`provider.pushes`'),
  repository: (result) => toRepository(requireSync(result, '`provider.repository`')),
}

export function guardProvider(own: Provider): Provider {
  const methods = own as unknown as Record<string, (...args: unknown[]) => unknown>
  const guardedOwn: Record<string, unknown> = { name: own.name }
  for (const [name, check] of Object.entries({ ...CALLED_BY_FLOW, ...OTHERS })) {
    if (methods[name] == null) continue
    const call = (...args: unknown[]): unknown => check(methods[name]?.(...args))
    guardedOwn[name] =
      name in OTHERS
        ? call
        : (...args: unknown[]) => callUserFunction(`provider.${name}`, () => call(...args))
  }
  return guardedOwn as unknown as Provider
}
