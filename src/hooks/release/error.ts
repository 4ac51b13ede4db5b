import { INTERRUPTED, NO_RETRY, errorCode, errorMessage } from '../../log/text.js'

/** A root cannot be used as it is, or has no such release. Nothing that is live has changed. */
export class ReleaseError extends Error {
  readonly code = 'ERR_HOOKLINE_RELEASE'
}

/** A release failed after it went live. */
export class SwitchError extends Error {
  /**
   * `NO_RETRY`, since a retry would break the site again, unless this machine ran out of resources.
   */
  readonly code: string
  /** `failed` if there was nothing to switch back to. */
  readonly result: 'failed' | 'switched-back'

  constructor(message: string, result: SwitchError['result'], cause?: unknown) {
    super(message, cause === undefined ? {} : { cause })
    this.code = isOutOfResources(cause) ? 'ERR_HOOKLINE_RELEASE' : NO_RETRY
    this.result = result
  }
}

/** An app that deploys itself is closing for its own restart. Its next start finishes the run. */
export class InterruptedError extends Error {
  readonly code = INTERRUPTED
}

/** `restart` may not be run again, and no check can tell whether it has taken effect. */
export class RestartLimitError extends Error {}

const OUT_OF_RESOURCES = /^(EMFILE|ENFILE|ENOSPC|EDQUOT|ENOMEM|EAGAIN)$/
/**
 * Matches only a message's first line, so that a command's own output is not taken for our error.
 */
const NOT_STARTED =
  /^.*(could not start: |could not be reached \().*\b(EMFILE|ENFILE|ENOMEM|EAGAIN)\b/

/** Whether this process ran out of descriptors, space or memory, which says nothing about a commit. */
export function isOutOfResources(error: unknown): boolean {
  return OUT_OF_RESOURCES.test(String(errorCode(error))) || NOT_STARTED.test(errorMessage(error))
}
