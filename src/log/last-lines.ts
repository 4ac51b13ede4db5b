// The end of a failed command's output. It travels on the error, but outside its message, which
// the sender gets as the answer.

/** A line that a command printed, with secrets masked. */
export interface OutputLine {
  stream: 'stdout' | 'stderr'
  text: string
}

const MAX_ERRORS = 32

/** Returns the `lastLines` of the first failed command among an error, its causes and its inner errors. */
export function findLastLines(error: unknown): readonly OutputLine[] | undefined {
  const errors = [error]
  try {
    for (let at = 0; at < errors.length && at < MAX_ERRORS; at++) {
      const {
        code,
        lastLines,
        cause,
        errors: inner,
      } = Object(errors[at]) as Record<string, unknown>
      if (code === 'ERR_HOOKLINE_COMMAND' && Array.isArray(lastLines) && lastLines.length > 0) {
        return lastLines as OutputLine[]
      }
      if (cause) errors.push(cause)
      if (Array.isArray(inner)) errors.push(...(inner as unknown[]).slice(0, MAX_ERRORS))
    }
  } catch {
    // A hook may throw anything, such as an object whose getters throw.
  }
  return undefined
}
