export interface Deadline<Late> {
  /** With `undefined`, only the signal ends the wait. */
  readonly ms: number | undefined
  /** Ends the wait early. */
  readonly signal?: AbortSignal | undefined
  /** Called if the wait ends before the work. What it returns or throws is the result. */
  readonly onLate: (why: 'timeout' | 'abort') => Late
  /** Lets the process exit during the wait. */
  readonly unref?: boolean
}

/** Waits for `work`, but only until the deadline. It cannot stop the work, whose late end is ignored. */
export async function withDeadline<Value, Late>(
  work: Value | PromiseLike<Value>,
  { ms, signal, onLate, unref }: Deadline<Late>,
): Promise<Value | Late> {
  let giveUp!: (why: 'timeout' | 'abort') => void
  const late = new Promise<'timeout' | 'abort'>((resolve) => (giveUp = resolve))
  const abort = (): void => giveUp('abort')
  const timer = ms === undefined ? undefined : setTimeout(() => giveUp('timeout'), ms)
  if (unref) timer?.unref()
  if (signal?.aborted) abort()
  signal?.addEventListener('abort', abort)
  try {
    const first = await Promise.race([Promise.resolve(work).then((value) => ({ value })), late])
    return typeof first === 'string' ? onLate(first) : first.value
  } finally {
    clearTimeout(timer)
    signal?.removeEventListener('abort', abort)
  }
}
