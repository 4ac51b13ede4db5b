import { INTERRUPTED, NO_RETRY, errorCode, errorMessage } from '../../log/text.js'

/** A root cannot be used as it is, or has no such release. Nothing that is live has changed. */
export class ReleaseError extends Error {
  readonly code = 'ERR_HOOKLINE_RELEASE'
}

/** A release failed after it went live. */
export class SwitchError extends Error {
  /** A queue must not retry it, and so break the site again, unless the fault was this machine's. */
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

const OUT_OF_RESOURCES = /^(EMFILE|ENFILE|ENOSPC|EDQUOT|ENOMEM|EAGAIN)$/
/** A command's own output follows "exited with code", and says nothing about this process. */
const NOT_STARTED =
  /^.*(could not start: |could not be reached \().*\b(EMFILE|ENFILE|ENOMEM|EAGAIN)\b/

/** Whether this process ran out of descriptors, space or memory, which says nothing about a commit. */
export function isOutOfResources(error: unknown): boolean {
  return OUT_OF_RESOURCES.test(String(errorCode(error))) || NOT_STARTED.test(errorMessage(error))
}
