import type { Settings } from './options.js'

/** Gets the token for one run. A function that hangs must not keep the tree locked for good. */
export function loadToken(
  { getToken, timeoutMs }: Settings,
  signal: AbortSignal,
): Promise<string> | undefined {
  if (!getToken) return undefined
  signal.throwIfAborted()
  return new Promise((resolve, reject) => {
    const finish = (): void => {
      clearTimeout(timer)
      signal.removeEventListener('abort', abort)
    }
    const giveUp = (why: string): void => {
      finish()
      reject(new Error(`The \`token\` function ${why}.`))
    }
    const abort = (): void => giveUp('had not returned when the run was aborted')
    const timer = setTimeout(giveUp, timeoutMs, `timed out after ${timeoutMs} ms`)
    signal.addEventListener('abort', abort)
    getToken().finally(finish).then(resolve, reject)
  })
}
