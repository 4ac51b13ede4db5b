export type QueueErrorCode =
  | 'ERR_HOOKLINE_MISSING_PEER'
  | 'ERR_HOOKLINE_QUEUE_CLOSED'
  | 'ERR_HOOKLINE_QUEUE_FORMAT'
  | 'ERR_HOOKLINE_QUEUE_UNAVAILABLE'

/** An error from the store. Programs can check its `code`, which is stable. */
export class QueueError extends Error {
  readonly code: QueueErrorCode

  constructor(message: string, code: QueueErrorCode = 'ERR_HOOKLINE_QUEUE_UNAVAILABLE') {
    super(message)
    this.code = code
  }
}

export function closedError(): QueueError {
  return new QueueError('The queue has been closed.', 'ERR_HOOKLINE_QUEUE_CLOSED')
}

export function formatError(place: string, problem: string): QueueError {
  return new QueueError(`${place} ${problem}. It was left as it is.`, 'ERR_HOOKLINE_QUEUE_FORMAT')
}

export function newerFormat(place: string, version: number | string): QueueError {
  return formatError(place, `has format version ${version}, which needs a newer hookline`)
}
