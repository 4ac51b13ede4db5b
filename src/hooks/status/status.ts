// Reports a hook's work on the commit: `pending`, and then `success` or `failure`.
import type { HookContext } from '../../chain/context.js'
import type { StepArguments } from '../../chain/hook.js'
import { getRun } from '../../chain/run.js'
import type { ChosenRef } from '../../chain/run.js'
import type { AppLog, Log } from '../../log/log.js'
import { createMask } from '../../log/secrets.js'
import { errorMessage } from '../../log/text.js'
import { CommandError } from '../command/execute.js'
import { hiddenTokens } from '../command/token.js'
import { statusRequest } from './forges.js'
import type { Status } from './forges.js'
import { checkStatusOptions } from './options.js'
import type { HookOptions, StatusSettings } from './options.js'
import { StatusRefused, postStatus, withTimeout } from './post.js'

/** The limit for one status with its retries, and for one call of a token function. */
const TIMEOUT_MS = 5000

/** SHA-1 or SHA-256. All zeros is a deleted ref, or Gitea's test push. */
const COMMIT_ID = /^(?!0+$)(?:[\da-f]{40}|[\da-f]{64})$/i

/**
 * Says that work on a commit starts, and posts `pending`. It never rejects. `hookToken` is the
 * hook's `token` for this run, which saves a second call of its function.
 */
export type Begin = (commit: ChosenRef, hookToken?: string) => Promise<void>

/** Runs `work`, and reports how it ended on each commit that it began. */
export type WithStatus = <Result>(
  args: StepArguments,
  work: (begin: Begin) => Promise<Result>,
) => Promise<Result>

/** Checks the `status` option of the hook `owner`. With none, the result only runs the work. */
export function compileStatus(owner: string, options: HookOptions): WithStatus {
  if (options.status === undefined) return (_args, work) => work(() => Promise.resolve())
  const settings = checkStatusOptions(owner, options)
  const [running, done] = owner === 'run' ? ['Running', 'Succeeded'] : ['Deploying', 'Deployed']

  return async ([, , delivery, log, context], work) => {
    const reporter = new Reporter(settings, delivery, log, context)
    // Before any command, even if nothing will be reported: only a known token can be hidden.
    if (!settings.sharesToken) await reporter.loadToken()
    // At once, since the process may exit before an aborted command does.
    const onAbort = (): void => void reporter.end('failure', 'Cancelled, or out of time')
    context.signal.addEventListener('abort', onAbort)
    try {
      const result = await work((commit, hookToken) => reporter.begin(commit, running, hookToken))
      if (result === false) await reporter.end('failure', 'Stopped before the end')
      else await reporter.end('success', done)
      return result
    } catch (error) {
      await reporter.end('failure', describeFailure(error))
      throw error
    } finally {
      context.signal.removeEventListener('abort', onAbort)
    }
  }
}

/** Anyone who can see the commit can read this, so it has nothing of the error's message. */
function describeFailure(error: unknown): string {
  const cause = error instanceof Error && error.cause instanceof CommandError ? error.cause : error
  if (!(cause instanceof CommandError)) return 'Failed'
  if (cause.timedOut) return 'Failed: a command timed out'
  return cause.exitCode ? `Failed: a command exited with code ${cause.exitCode}` : 'Failed'
}

/** The delivery's own page, and the list for a forge that finds that too long. */
function pageLinks(page: string | undefined, delivery: string): string[] {
  if (page === undefined) return []
  const url = new URL(page)
  url.searchParams.set('delivery', delivery)
  return delivery === '' ? [page] : [url.href, page]
}

/** The statuses of one run. They are posted in order, and a failure to post is only a warning. */
class Reporter {
  readonly #settings: StatusSettings
  readonly #links: readonly string[]
  readonly #log: Log & Partial<AppLog>
  readonly #context: HookContext
  readonly #commits: ChosenRef[] = []
  #token: string | undefined
  #posted: Promise<void> = Promise.resolve()
  #ended = false

  constructor(settings: StatusSettings, delivery: string, log: Log, context: HookContext) {
    this.#settings = settings
    this.#links = pageLinks(settings.link, delivery)
    this.#log = log
    this.#context = context
  }

  /** If this fails, posting tries again and warns. */
  async loadToken(): Promise<void> {
    await this.#newToken().catch(() => undefined)
  }

  async begin(commit: ChosenRef, description: string, hookToken?: string): Promise<void> {
    const { signal, verified } = this.#context
    const isKnown = this.#commits.some(({ sha }) => sha === commit.sha)
    if (this.#ended || signal.aborted || isKnown || !COMMIT_ID.test(commit.sha)) return
    if (!verified) return this.#warn('No status is reported, since the delivery is not verified.')
    if (this.#settings.sharesToken) this.#token ??= hookToken
    this.#commits.push(commit)
    await this.#enqueue(commit, 'pending', description)
  }

  /** Only the first call counts. */
  end(state: 'success' | 'failure', description: string): Promise<void> {
    this.#ended = true
    for (const commit of this.#commits.splice(0)) void this.#enqueue(commit, state, description)
    return this.#posted
  }

  #enqueue(commit: ChosenRef, state: Status['state'], description: string): Promise<void> {
    const post = async (): Promise<void> => {
      try {
        await this.#post({ ...commit, state, description, links: this.#links })
        this.#log.debug(`Reported ${state} on ${commit.sha}.`)
      } catch (error) {
        const cause = errorMessage(error).replace(/\.$/, '')
        this.#warn(`The status ${state} could not be reported on ${commit.sha}: ${cause}.`)
      }
    }
    return (this.#posted = this.#posted.then(post))
  }

  async #post(status: Omit<Status, 'token'>): Promise<void> {
    const postWith = (token: string): Promise<void> => {
      const request = statusRequest(this.#settings, this.#context, { ...status, token })
      return withTimeout(TIMEOUT_MS, 'the forge', (signal) => postStatus(request, signal))
    }
    const token = this.#token ?? (await this.#newToken())
    try {
      await postWith(token)
    } catch (error) {
      // A GitHub App's token may expire during a long build.
      const mayHaveExpired = error instanceof StatusRefused && error.status === 401
      const renewed = mayHaveExpired ? await this.#newToken() : token
      if (renewed === token) throw error
      await postWith(renewed)
    }
  }

  async #newToken(): Promise<string> {
    this.#token = await withTimeout(TIMEOUT_MS, 'the token function', this.#settings.getToken)
    return this.#token
  }

  #warn(message: string): void {
    const mask = createMask([...getRun(this.#context).secrets(), ...hiddenTokens()])
    ;(this.#log.notice ?? this.#log.warn)(mask(message))
  }
}
