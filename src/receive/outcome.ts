import { describeThrown, errorMessage } from '../log/text.js'
import { UserFunctionError } from '../user-function.js'

const STATUS = {
  'address-denied': 403,
  'address-unknown': 403,
  'method-not-allowed': 405,
  'signature-missing': 403,
  'signature-mismatch': 403,
  'event-not-accepted': 400,
  'payload-invalid': 400,
  done: 200,
  declined: 202,
  'hook-failed': 500,
  'body-timeout': 408,
  'body-too-large': 413,
  'body-consumed': 500,
  busy: 503,
  closing: 503,
  'queue-unavailable': 503,
  'still-running': 202,
  queued: 202,
  duplicate: 202,
} as const

/**
 * Why a request got its answer. It is sent in `X-Hookline-Reason`.
 * @useDeclaredType
 */
export type Reason = keyof typeof STATUS

/** The argument of `onOutcome`. */
export interface Outcome {
  status: number
  reason: Reason
  /** The name of the provider that handled the request, such as `'github'`. */
  provider: string
  /** `''` when the request names none. It is unchecked text if the request was refused. */
  event: string
  /** The delivery's id, or `''`. */
  delivery: string
  ip: string | undefined
  /** The URL's path, with no query and no credentials. An app always sets it. */
  path?: string
  /** Set when the hooks ran from a queue: 1, or more for a retry. */
  attempt?: number
  /** From the request's arrival to this outcome. */
  durationMs: number
  /** What was thrown, if anything. */
  error?: unknown
  /** Set when a chain ends after its answer has gone. `status` is then what it would have been. */
  late?: true
  /** Set when the hooks failed and hookline will not run them again. */
  final?: true
}

/** How a request, or its chain, ended. */
export interface Result {
  readonly reason: Reason
  readonly status: number
  readonly error?: unknown
  /** The answer's body, where it is not the status's name. */
  readonly body?: string
}

export function result(reason: Reason): Result {
  return { reason, status: STATUS[reason] }
}

export function hookFailed(error: unknown, safe: boolean): Result {
  const reason = 'hook-failed'
  return safe
    ? { reason, status: 202, error }
    : { reason, status: 500, error, body: errorMessage(error) }
}

interface RefusalDetails {
  status?: number
  error?: unknown
  /**
   * Gives these refusals a rate limit of their own in the log, so that others with the same reason
   * cannot hide them. An `app-error` is the app's own, not the sender's, and is logged as an error.
   */
  topic?: 'app-error' | 'stale-addresses'
}

/** A result for which no hook ran. */
export class Refusal implements Result {
  readonly reason: Reason
  readonly status: number
  /** The cause and the likely fix. It is a function because most of a flood is never logged. */
  readonly explain: () => string
  readonly error: unknown
  readonly topic: RefusalDetails['topic']

  constructor(reason: Reason, explain: () => string, details?: RefusalDetails) {
    this.reason = reason
    this.status = details?.status ?? STATUS[reason]
    this.explain = explain
    this.error = details?.error
    this.topic = details?.topic
  }
}

/** A refusal because the user's code, or something that it depends on, threw. */
export function refuseForError(reason: Reason, what: string, error: unknown): Refusal {
  return new Refusal(reason, () => `${what}: ${describeThrown(error)}`, {
    error,
    topic: 'app-error',
  })
}

/** The sender may not be verified yet, so the error's message goes to the log alone. */
export function refuseForFault(error: unknown): Refusal {
  const named = UserFunctionError.is(error)
  const what = named ? `\`${error.option}\` failed` : 'the request could not be handled'
  return refuseForError('hook-failed', what, named ? error.cause : error)
}

export const CLOSING = new Refusal('closing', () => 'the app is closing')
