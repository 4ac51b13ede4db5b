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

/** What `onOutcome` is told. */
export interface Outcome {
  status: number
  reason: Reason
  /** `''` when the request names none. It is unchecked text if the request was refused. */
  event: string
  /** The delivery's id, or `''`. */
  delivery: string
  ip: string | undefined
  /** From the request's arrival to this outcome. */
  durationMs: number
  /** What was thrown, if anything. */
  error?: unknown
  /** Set when a chain ends after its answer has gone. `status` is then what it would have been. */
  late?: true
}

/** How a request, or its chain, ended. */
export interface Ending {
  readonly reason: Reason
  readonly status: number
  readonly error?: unknown
  /** The answer's body, where it is not the status's name. */
  readonly body?: string
}

export function ending(reason: Reason): Ending {
  return { reason, status: STATUS[reason] }
}

/** An ending that runs no hook. */
export class Refusal implements Ending {
  readonly reason: Reason
  readonly status: number
  /** The cause and the likely fix. It is a function since a flood of refusals is not logged. */
  readonly explain: () => string
  readonly error: unknown

  constructor(reason: Reason, explain: () => string, more?: { status?: number; error?: unknown }) {
    this.reason = reason
    this.status = more?.status ?? STATUS[reason]
    this.explain = explain
    this.error = more?.error
  }
}
