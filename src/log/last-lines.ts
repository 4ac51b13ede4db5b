// The end of a failed command's output. It travels on the error, but outside its message, which
// the sender gets as the answer.

/** A line that a command printed, with secrets masked. */
export interface OutputLine {
  stream: 'stdout' | 'stderr'
  text: string
}

const MAX_ERRORS = 32

/** Where a run failed. */
export interface RunFailure {
  /** The option whose command or check failed, such as `build` or `health`, or `fetch`. */
  step?: string | undefined
  /** The end of that command's stdout and stderr, in the order printed. */
  lastLines: readonly OutputLine[]
}

const STEP = Symbol.for('hookline.failed-step')

/** Returns a function that marks an error with its step, and throws it again. */
export function blameStep(step: string): (error: unknown) => never {
  return (error) => {
    if (error instanceof Error)
      Reflect.defineProperty(error, STEP, { value: step, configurable: true })
    throw error
  }
}

/** Looks through an error, its causes and its inner errors. */
export function findFailure(error: unknown): RunFailure | undefined {
  const errors = [error]
  let step: string | undefined
  try {
    for (let at = 0; at < errors.length && at < MAX_ERRORS; at++) {
      const one = Object(errors[at]) as Record<string | symbol, unknown>
      step ??= one[STEP] as string | undefined
      if (one.code === 'ERR_HOOKLINE_COMMAND' && Array.isArray(one.lastLines))
        return { step, lastLines: one.lastLines as OutputLine[] }
      if (one.cause) errors.push(one.cause)
      if (Array.isArray(one.errors)) errors.push(...(one.errors as unknown[]).slice(0, MAX_ERRORS))
    }
  } catch {
    // A hook may throw anything, such as an object whose getters throw.
  }
  return step === undefined ? undefined : { step, lastLines: [] }
}
