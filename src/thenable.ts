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

/**
 * Like `then`, but calls `next` at once for a value that is no promise. Most deliveries need no wait
 * after their body has arrived, and each `await` costs about 1% of one (bench/in-process.ts).
 */
export function andThen<Value, Next>(
  value: Value | Promise<Value>,
  next: (value: Value) => Next | Promise<Next>,
): Next | Promise<Next> {
  return value instanceof Promise ? value.then(next) : next(value)
}
