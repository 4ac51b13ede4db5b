// The check that a release must pass after its restart.
import http from 'node:http'
import https from 'node:https'
import { setTimeout as sleep } from 'node:timers/promises'
import type { StepArguments } from '../../chain/hook.js'
import { maskUrls } from '../../log/mask-urls.js'
import { errorMessage } from '../../log/text.js'
import { OptionError, checkDuration, checkKeys, isRecord } from '../../option-error.js'
import { compileCommand } from '../deployment/commands.js'
import type { DeployStep } from '../deployment/commands.js'

const INTERVAL_MS = 1000
const REQUEST_TIMEOUT_MS = 5000
const DEFAULT_WITHIN_MS = 30_000

/** Returns a step that tries the check each second, and throws if it does not pass in time. */
export function compileHealth(option: unknown): DeployStep {
  if (option === undefined) return () => Promise.resolve()
  let given = option
  if (!isRecord(given)) given = typeof given === 'string' ? { url: given } : { command: given }
  checkKeys('release.health', given, [
    'url',
    'command',
    'withinMs',
    'shell',
    'cwd',
    'env',
    'timeoutMs',
  ])
  const { withinMs = DEFAULT_WITHIN_MS, ...check } = given as Record<string, unknown>
  const limitMs = checkDuration('release.health.withinMs', withinMs)
  const tryOnce = compileCheck(check)

  return async ([payload, event, delivery, log, context], where) => {
    // Failures are expected while the service starts. The last one is in the error.
    const quiet = { ...log, info: log.debug, warn: log.debug, notice: log.debug }
    const args: StepArguments = [payload, event, delivery, quiet, context]
    const deadline = performance.now() + limitMs
    log.info(`Checking the health of ${where.cwd}`)
    for (;;) {
      const startedAt = performance.now()
      try {
        const timeoutMs = Math.ceil(Math.max(deadline - startedAt, INTERVAL_MS))
        return await tryOnce(args, { ...where, timeoutMs })
      } catch (cause) {
        where.signal?.throwIfAborted()
        const now = performance.now()
        if (now >= deadline) {
          const message = `The health check did not pass within ${limitMs} ms: ${errorMessage(cause)}`
          throw new Error(message, { cause })
        }
        const waitMs = Math.max(0, Math.min(startedAt + INTERVAL_MS, deadline) - now)
        await sleep(Math.ceil(waitMs), undefined, { signal: where.signal })
      }
    }
  }
}

function compileCheck({ url, ...rest }: Record<string, unknown>): DeployStep {
  const keys = Object.keys(rest).filter((key) => rest[key] !== undefined)
  if ((url === undefined) === (keys.length === 0)) {
    throw new OptionError('`release.health` needs either a `url` or a `command`, and not both.')
  }
  if (url === undefined) {
    return compileCommand('release.health', keys.length === 1 && rest.command ? rest.command : rest)
  }
  // Not quoted, since it may hold a password.
  if (typeof url !== 'string' || !/^https?:\/\//i.test(url) || !URL.canParse(url)) {
    throw new OptionError(
      "`release.health` must be an http(s) URL, or a command such as ['./check'] or { shell: '…' }.",
    )
  }
  return (_args, { timeoutMs, signal }) =>
    requestOnce(new URL(url), Math.min(timeoutMs, REQUEST_TIMEOUT_MS), signal)
}

/** On a new connection, since a kept one may lead to the old process. A redirect is no pass. */
function requestOnce(url: URL, timeoutMs: number, signal: AbortSignal | undefined): Promise<void> {
  return new Promise((resolve, reject) => {
    const end = (problem?: string): void => {
      clearTimeout(timer)
      request.destroy()
      if (problem === undefined) resolve()
      else reject(new Error(`${maskUrls(url.origin + url.pathname)} ${problem}.`))
    }
    const request = (url.protocol === 'https:' ? https : http).get(url, { agent: false, signal })
    const timer = setTimeout(end, timeoutMs, `did not answer within ${timeoutMs} ms`)
    request.on('error', (error: NodeJS.ErrnoException) => {
      end(`could not be reached (${error.code ?? error.message})`)
    })
    request.on('response', ({ statusCode = 0 }) => {
      end(statusCode >= 200 && statusCode < 300 ? undefined : `answered ${statusCode}`)
    })
  })
}
