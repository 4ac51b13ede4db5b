import { withDeadline } from '../../deadline.js'
import type { GitSettings } from './options.js'

/** Gets the token for one run, with a timeout, so that a hanging function cannot hold the lock. */
export function loadToken(
  { getToken, timeoutMs }: GitSettings,
  signal: AbortSignal,
): Promise<string> | undefined {
  if (!getToken) return undefined
  signal.throwIfAborted()
  return withDeadline(getToken(), {
    ms: timeoutMs,
    signal,
    onLate(why) {
      const what =
        why === 'abort'
          ? 'had not returned when the run was aborted'
          : `timed out after ${timeoutMs} ms`
      throw new Error(`The \`token\` function ${what}.`)
    },
  })
}
