import { Buffer } from 'node:buffer'
import type { Reply } from '../../chain/runner.js'
import type { Result, Reason } from '../outcome.js'

/** What a host sends. Answers are shared between requests, so a host must not change one. */
export interface Answer {
  readonly status: number
  readonly reason: Reason
  readonly headers: Readonly<Record<string, string>>
  readonly body: string | Buffer
}

const STATUS_NAMES: Record<number, string> = {
  200: 'OK',
  202: 'Accepted',
  400: 'Bad Request',
  403: 'Forbidden',
  405: 'Method Not Allowed',
  408: 'Request Timeout',
  413: 'Payload Too Large',
  500: 'Internal Server Error',
  503: 'Service Unavailable',
}

export function answerWith(reason: Reason, { status, body, headers: own = {} }: Reply): Answer {
  const headers: Record<string, string> = {
    'Content-Type': 'text/plain; charset=utf-8',
    'X-Content-Type-Options': 'nosniff',
    'X-Hookline-Reason': reason,
  }
  if (reason === 'method-not-allowed') headers.Allow = 'POST'
  for (const [name, value] of Object.entries(own)) {
    const usual = Object.keys(headers).find((key) => key.toLowerCase() === name.toLowerCase())
    if (name.toLowerCase() !== 'content-length') headers[usual ?? name] = value
  }
  headers['Content-Length'] = String(Buffer.byteLength(body))
  return { status, reason, headers, body }
}

const plainAnswers = new Map<Reason, Answer>()

export function answerFor({ reason, status, body }: Result): Answer {
  if (body) return answerWith(reason, { status, body })
  let answer = plainAnswers.get(reason)
  if (answer?.status !== status) {
    answer = answerWith(reason, { status, body: STATUS_NAMES[status] ?? '' })
    plainAnswers.set(reason, answer)
  }
  return answer
}
