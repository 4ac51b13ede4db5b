// The check that a release must pass after its restart.
import http from 'node:http'
import https from 'node:https'
import { setTimeout as sleep } from 'node:timers/promises'
import type { StepArguments } from '../../chain/hook.js'
import { withDeadline } from '../../deadline.js'
import { maskUrls } from '../../log/mask-urls.js'
import { errorMessage } from '../../log/text.js'
import {
  OptionError,
  checkDuration,
  checkKeys,
  invalidOption,
  isRecord,
} from '../../option-error.js'
import { compileCommand } from '../deployment/commands.js'
import type { CommandContext } from '../deployment/commands.js'

const INTERVAL_MS = 1000
/** A process manager restarts a crashed service quickly, and a slower check would miss the gap. */
const STABLE_INTERVAL_MS = 100
const REQUEST_TIMEOUT_MS = 5000
const DEFAULT_WITHIN_MS = 30_000
/** How much of an answer is searched for the commit's id. */
const MAX_ANSWER_LENGTH = 1024 * 1024

const KEYS = [
  'url',
  'command',
  'withinMs',
  'revision',
  'stableMs',
  'shell',
  'cwd',
  'env',
  'timeoutMs',
]

export interface HealthCheck {
  /** Whether it asks for the commit's id, so that an old process cannot pass it. */
  readonly checksRevision: boolean
  /** Throws if the release does not pass. */
  run(args: StepArguments, where: CommandContext): Promise<void>
}

/** Runs one request or command, and throws if it fails. With `read`, it returns the output. */
type Probe = (args: StepArguments, where: CommandContext, read: boolean) => Promise<string>

export function compileHealth(option: unknown): HealthCheck | undefined {
  if (option === undefined) return undefined
  let given = option
  if (!isRecord(given)) given = typeof given === 'string' ? { url: given } : { command: given }
  checkKeys('release.health', given, KEYS)
  const {
    withinMs = DEFAULT_WITHIN_MS,
    stableMs = 0,
    revision = false,
    ...rest
  } = given as Record<string, unknown>
  const limitMs = checkDuration('release.health.withinMs', withinMs)
  const stableForMs = checkDuration('release.health.stableMs', stableMs)
  if (typeof revision !== 'boolean') {
    throw invalidOption('release.health.revision', 'true or false', revision)
  }
  const probe = compileProbe(rest)

  const run: HealthCheck['run'] = async ([payload, event, delivery, log, context], where) => {
    // Failures are expected while the service starts. Only the last one is reported.
    const quiet = { ...log, info: log.debug, warn: log.debug, notice: log.debug }
    const args: StepArguments = [payload, event, delivery, quiet, context]
    // The commit of a release that another tool made is not known.
    const needsRevision = revision && where.sha !== ''
    const tryOnce = async (timeoutMs: number): Promise<void> => {
      const text = await probe(args, { ...where, timeoutMs }, needsRevision)
      if (!needsRevision || namesCommit(text, where.sha)) return
      throw new Error(
        `the answer does not name the commit ${where.sha}. An old process may still be answering.`,
      )
    }
    log.info(`Checking the health of ${where.cwd}`)
    await waitForPass(tryOnce, limitMs, where.signal)
    await keepPassing(tryOnce, stableForMs, where.signal)
  }
  return { checksRevision: revision, run }
}

type TryOnce = (timeoutMs: number) => Promise<void>

async function waitForPass(tryOnce: TryOnce, limitMs: number, signal?: AbortSignal): Promise<void> {
  const deadline = performance.now() + limitMs
  for (;;) {
    const startedAt = performance.now()
    try {
      return await tryOnce(Math.ceil(Math.max(deadline - startedAt, INTERVAL_MS)))
    } catch (cause) {
      signal?.throwIfAborted()
      const now = performance.now()
      if (now >= deadline) {
        const message = `The health check did not pass within ${limitMs} ms: ${errorMessage(cause)}`
        throw new Error(message, { cause })
      }
      const waitMs = Math.max(0, Math.min(startedAt + INTERVAL_MS, deadline) - now)
      await sleep(Math.ceil(waitMs), undefined, { signal })
    }
  }
}

async function keepPassing(tryOnce: TryOnce, forMs: number, signal?: AbortSignal): Promise<void> {
  const passedAt = performance.now()
  for (let elapsedMs = 0; elapsedMs < forMs;) {
    await sleep(Math.ceil(Math.min(STABLE_INTERVAL_MS, forMs - elapsedMs)), undefined, { signal })
    elapsedMs = performance.now() - passedAt
    await tryOnce(Math.max(forMs, REQUEST_TIMEOUT_MS)).catch((cause: unknown) => {
      signal?.throwIfAborted()
      const when = `${Math.round(elapsedMs)} ms later, within \`stableMs\``
      throw new Error(`The health check passed, but failed ${when}: ${errorMessage(cause)}`, {
        cause,
      })
    })
  }
}

/** Whether a text holds the commit's id, or its first 7 characters or more. */
function namesCommit(text: string, sha: string): boolean {
  const ids = text.toLowerCase().match(new RegExp(`${sha.slice(0, 7)}[\\da-f]*`, 'g')) ?? []
  return ids.some((id) => sha.startsWith(id) || id.startsWith(sha))
}

function compileProbe({ url, ...rest }: Record<string, unknown>): Probe {
  const keys = Object.keys(rest).filter((key) => rest[key] !== undefined)
  if ((url === undefined) === (keys.length === 0)) {
    throw new OptionError('`release.health` needs either a `url` or a `command`, and not both.')
  }
  if (url === undefined) {
    const run = compileCommand(
      'release.health',
      keys.length === 1 && rest.command ? rest.command : rest,
    )
    return async (args, where, read) => {
      const collect = read ? ({ from: 'all', limit: MAX_ANSWER_LENGTH } as const) : undefined
      return String((await run(args, { ...where, collect }))?.output)
    }
  }
  // Not quoted, since it may hold a password.
  if (typeof url !== 'string' || !/^https?:\/\//i.test(url) || !URL.canParse(url)) {
    throw new OptionError(
      "`release.health` must be an http(s) URL, or a command such as ['./check'] or { shell: '…' }.",
    )
  }
  return (_args, { timeoutMs, signal }, read) =>
    requestOnce(new URL(url), Math.min(timeoutMs, REQUEST_TIMEOUT_MS), signal, read)
}

/**
 * Uses a new connection, since a keep-alive one may reach the old process. A redirect fails the
 * check.
 */
async function requestOnce(
  url: URL,
  timeoutMs: number,
  signal: AbortSignal | undefined,
  read: boolean,
): Promise<string> {
  const request = (url.protocol === 'https:' ? https : http).get(url, { agent: false, signal })
  let text = ''
  const answered = new Promise<string | void>((end) => {
    const fail = (error: NodeJS.ErrnoException): void =>
      end(`could not be reached (${error.code ?? error.message})`)
    request.on('error', fail).on('response', (response) => {
      const { statusCode = 0, rawHeaders } = response
      if (statusCode < 200 || statusCode > 299) return end(`answered ${statusCode}`)
      if (!read) return end()
      text = `${rawHeaders.join('\n')}\n\n`
      response.setEncoding('latin1').on('error', fail).on('end', end)
      response.on('data', (chunk: string) => (text += chunk).length > MAX_ANSWER_LENGTH && end())
    })
  })
  // If the body never ends, return what has arrived, which may already name the commit.
  const onLate = (): string | void => (text ? undefined : `did not answer within ${timeoutMs} ms`)
  const problem = await withDeadline(answered, { ms: timeoutMs, onLate })
  request.destroy()
  if (problem) throw new Error(`${maskUrls(url.origin + url.pathname)} ${problem}.`)
  return text
}
