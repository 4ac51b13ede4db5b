// Reports a hook's work on the commit: `pending`, and then `success` or `failure`.
import type { HookContext } from '../../chain/context.js'
import type { StepArguments } from '../../chain/hook.js'
import { getRun } from '../../chain/run.js'
import type { ChosenRef } from '../../chain/run.js'
import type { AppLog, Log } from '../../log/log.js'
import { createMask } from '../../log/secrets.js'
import { INTERRUPTED, errorCode, errorMessage } from '../../log/text.js'
import { CommandError } from '../command/execute.js'
import { hiddenTokens } from '../command/hidden-tokens.js'
import { statusRequest } from './forges.js'
import type { Status } from './forges.js'
import { checkStatusOptions } from './options.js'
import type { HookOptions, StatusSettings } from './options.js'
import { StatusRefused, postStatus, withTimeout } from './post.js'

/** The limit for one status with its retries, and for one call of a token function. */
const TIMEOUT_MS = 5000

/** SHA-1 or SHA-256. All zeros is a deleted ref, or Gitea's test push. */
const COMMIT_ID = /^(?!0+$)(?:[\da-f]{40}|[\da-f]{64})$/i

/** Posts the commit statuses of one run. A failure to post is only a warning. */
export interface StatusReporter {
  /** Posts `pending`, runs `work`, and then posts `success`, or `failure` if it throws or returns false. */
  report<Result>(commit: ChosenRef, work: () => Promise<Result>): Promise<Result>
}

/**
 * Call it before any command runs, since it loads the token, which must be known to be masked.
 * `hookToken` is the hook's `token` for this run, which saves a second call of its function.
 */
export type OpenReporter = (args: StepArguments, hookToken?: string) => Promise<StatusReporter>

export const NO_STATUSES: StatusReporter = { report: (_commit, work) => work() }

/** Checks the `status` option of the hook `owner`. */
export function compileStatus(owner: string, options: HookOptions): OpenReporter {
  if (options.status === undefined) return () => Promise.resolve(NO_STATUSES)
  const settings = checkStatusOptions(owner, options)
  const words: Words = owner === 'run' ? ['Running', 'Succeeded'] : ['Deploying', 'Deployed']
  return async (args, hookToken) => {
    const reporter = new Reporter(settings, words, args)
    await reporter.loadToken(hookToken)
    return reporter
  }
}

type Words = readonly [pending: string, success: string]

/** Anyone who can see the commit can read this, so it has nothing of the error's message. */
function describeFailure(error: unknown): string {
  const cause = error instanceof Error && error.cause instanceof CommandError ? error.cause : error
  if (!(cause instanceof CommandError)) return 'Failed'
  if (cause.timedOut) return 'Failed: a command timed out'
  return cause.exitCode ? `Failed: a command exited with code ${cause.exitCode}` : 'Failed'
}

/** Links for a status, best first: the delivery's page, then the shorter URL of the list. */
function pageLinks(page: string | undefined, delivery: string): string[] {
  if (page === undefined) return []
  const url = new URL(page)
  url.searchParams.set('delivery', delivery)
  return delivery === '' ? [page] : [url.href, page]
}

class Reporter implements StatusReporter {
  readonly #settings: StatusSettings
  readonly #words: Words
  readonly #links: readonly string[]
  readonly #log: Log & Partial<AppLog>
  readonly #context: HookContext
  #token: string | undefined
  #posted: Promise<void> = Promise.resolve()

  constructor(settings: StatusSettings, words: Words, [, , delivery, log, context]: StepArguments) {
    this.#settings = settings
    this.#words = words
    this.#links = pageLinks(settings.link, delivery)
    this.#log = log
    this.#context = context
  }

  /** If this fails, posting tries again and warns. */
  async loadToken(hookToken: string | undefined): Promise<void> {
    if (this.#settings.sharesToken) this.#token = hookToken
    else await this.#newToken().catch(() => undefined)
  }

  async report<Result>({ ref, sha }: ChosenRef, work: () => Promise<Result>): Promise<Result> {
    const { signal, verified } = this.#context
    if (signal.aborted || !COMMIT_ID.test(sha)) return work()
    if (!verified) {
      this.#warn('No status is reported, since the delivery is not verified.')
      return work()
    }
    let ended: Promise<void> | undefined
    const end = (state: Status['state'], description: string): Promise<void> =>
      (ended ??= this.#enqueue({ ref, sha }, state, description))
    // Post the failure on the abort itself, since the process may exit before the command does.
    const onAbort = (): void => void end('failure', 'Cancelled, or out of time')
    signal.addEventListener('abort', onAbort)
    try {
      await this.#enqueue({ ref, sha }, 'pending', this.#words[0])
      const result = await work()
      await (result === false
        ? end('failure', 'Stopped before the end')
        : end('success', this.#words[1]))
      return result
    } catch (error) {
      // The app's next start finishes an interrupted run, and its status.
      await (errorCode(error) === INTERRUPTED ? ended : end('failure', describeFailure(error)))
      throw error
    } finally {
      signal.removeEventListener('abort', onAbort)
    }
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
