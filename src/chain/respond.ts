import { Buffer } from 'node:buffer'
import { types } from 'node:util'
import { quote } from '../log/text.js'
import { OptionError, checkKeys, describeType, invalidOption, isRecord } from '../option-error.js'
import { discardIfPromise } from '../thenable.js'
import type { HookContext } from './context.js'
import { getRun } from './run.js'
import type { Reply } from './runner.js'

/** What a hook sends with {@link respond}. */
export interface HookAnswer {
  /** @defaultValue `200` */
  status?: number | undefined
  /** They replace the usual headers of the same name. @example `{ 'X-Slack-No-Retry': '1' }` */
  headers?: Readonly<Record<string, string | number | undefined>> | undefined
  /** Text is sent as `text/plain`, bytes as they are, and anything else as JSON. @defaultValue none */
  body?: unknown
}

const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/
const NOT_IN_HEADER_VALUE = /[^\t\x20-\x7e\x80-\xff]/
const WITHOUT_BODY = [204, 205, 304]

/**
 * Sends the answer now, and lets the chain go on. Returns `false`, and sends nothing, if an answer has
 * gone already, as it always has under a queue.
 *
 * @example
 * ```ts
 * hook: (payload, event, delivery, log, context) => respond(context, { body: 'Deploying…' })
 * ```
 */
export function respond(context: HookContext, answer: HookAnswer = {}): boolean {
  if (!isRecord(context)) {
    throw new OptionError(
      `\`respond\` takes the hook's fifth argument first, but got ${describeType(context)}.`,
    )
  }
  refusePromises(answer)
  checkKeys('respond', answer, ['status', 'headers', 'body'])
  const { status = 200 } = answer
  if (!Number.isInteger(status) || status < 200 || status > 599) {
    throw invalidOption('respond.status', 'a whole number from 200 to 599', status)
  }
  const { body, headers } = encode(WITHOUT_BODY.includes(status) ? undefined : answer.body)
  const own = checkHeaders(answer.headers ?? {})
  return getRun(context).reply({ status, body, headers: { ...headers, ...own }, given: answer })
}

/** A promise would be sent as `{}`, and its rejection would end the process. */
function refusePromises(answer: unknown): void {
  const { status, headers, body } = Object(answer) as HookAnswer
  const parts: unknown[] = [answer, status, headers, body, ...Object.values(headers ?? {})]
  // `filter`, since `some` would leave the later rejections unhandled.
  if (parts.filter(discardIfPromise).length > 0) {
    throw new OptionError('`respond` was given a promise. Await it first.')
  }
}

function encode(body: unknown = ''): Pick<Reply, 'body' | 'headers'> {
  if (typeof body === 'string') return { body }
  const bytes = types.isAnyArrayBuffer(body) ? new Uint8Array(body) : body
  if (ArrayBuffer.isView(bytes)) {
    const copy = Buffer.from(new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.byteLength))
    return { body: copy, headers: { 'content-type': 'application/octet-stream' } }
  }
  const json = JSON.stringify(body) as string | undefined
  if (json === undefined) throw invalidOption('respond.body', 'text, bytes or JSON data', body)
  return { body: json, headers: { 'content-type': 'application/json; charset=utf-8' } }
}

/** Checked here, since a host throws too late for any answer to be sent. Errors quote no value. */
function checkHeaders(headers: unknown): Record<string, string> {
  if (!isRecord(headers) || Symbol.iterator in headers) {
    throw invalidOption('respond.headers', 'a plain object of names and values', headers)
  }
  const entries = Object.entries(headers).flatMap(([name, value]): [string, string][] => {
    if (!HEADER_NAME.test(name)) throw invalidOption('respond.headers', "headers' names", name)
    // The answer is sent whole, with its length.
    if (value === undefined || /^(transfer-encoding|trailer)$/i.test(name)) return []
    const isText = typeof value === 'string' || typeof value === 'number'
    if (isText && !NOT_IN_HEADER_VALUE.test(String(value))) return [[name, String(value)]]
    throw new OptionError(
      `\`respond\`: the header ${quote(name)} must be one line of Latin-1 text.`,
    )
  })
  return Object.fromEntries(entries)
}
