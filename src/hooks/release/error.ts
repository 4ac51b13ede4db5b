/** A root cannot be used as it is, or has no such release. Nothing that is live has changed. */
export class ReleaseError extends Error {
  readonly code = 'ERR_HOOKLINE_RELEASE'
}

/** A release failed after it went live. A queue must not retry it, and so break the site again. */
export class SwitchError extends Error {
  readonly code = 'ERR_HOOKLINE_NO_RETRY'
}
