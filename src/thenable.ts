export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as { then?: unknown } | null | undefined)?.then === 'function'
}

/**
 * For a result that is of no use as a promise. Returns whether it is one, and keeps its rejection
 * from ending the process.
 */
export function discardIfPromise(value: unknown): boolean {
  if (!isThenable(value)) return false
  Promise.resolve(value).catch(() => undefined)
  return true
}
