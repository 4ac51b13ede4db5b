// webhook's statuses and texts.
import type { Buffer } from 'node:buffer'
import { STATUS_CODES, validateHeaderName, validateHeaderValue } from 'node:http'
import type { Reply } from '../../chain/context.js'
import type { Result } from '../../receive/outcome.js'
import type { Definition } from './schema.js'
import type { Site } from './verdict.js'

type Headers = Record<string, string>

export interface Answers {
  readonly triggered: (body: string | Buffer) => Reply
  readonly commandFailed: (output: Buffer) => Reply
  readonly unsatisfiedStatus: number
  /** Nothing where webhook has no such answer, as for a body over the limit. */
  readonly refused: (result: Result) => Reply | undefined
}

const COMMAND_FAILED =
  "Error occurred while executing the hook's command. Please check your logs for more details."

const REFUSALS: Partial<Record<Result['reason'], string>> = {
  'method-not-allowed': '',
  declined: 'Hook rules were not satisfied.',
  'signature-mismatch': 'Error occurred while evaluating hook rules.',
  'payload-invalid': 'Error occurred while parsing multipart form.',
}

/** Later ones replace earlier ones of the same name, in any case. */
export function headersOf(pairs: readonly { name: string; value: string }[]): Headers {
  const byName = new Map(pairs.map(({ name, value }) => [name.toLowerCase(), [name, value]]))
  return Object.fromEntries(byName.values()) as Headers
}

export function compileAnswers(
  hook: Definition,
  shared: Definition['response-headers'],
  methods: readonly string[],
  site: Site,
): Answers {
  hook['response-headers'].forEach(({ name, value }, index) => {
    try {
      validateHeaderName(name)
      validateHeaderValue(name, value)
    } catch {
      site.error(['response-headers', index], 'It has characters that HTTP forbids in a header.')
    }
  })
  const headers = headersOf([...shared, ...hook['response-headers']])
  const success = statusOf(hook, 'success-http-response-code', site)
  return {
    triggered: (body) => replyOf(success, body, headers),
    commandFailed: (output) =>
      hook['include-command-output-in-response-on-error']
        ? replyOf(500, output, headers)
        : replyOf(500, COMMAND_FAILED, { ...headers, 'Content-Type': 'text/plain; charset=utf-8' }),
    unsatisfiedStatus: statusOf(hook, 'trigger-rule-mismatch-http-response-code', site),
    refused({ reason, status }) {
      const body = REFUSALS[reason]
      if (body === undefined || (reason === 'payload-invalid' && status !== 500)) return undefined
      const allow = reason === 'method-not-allowed' && { Allow: methods.join(', ') }
      return replyOf(status, body, { ...headersOf(shared), ...allow })
    },
  }
}

function replyOf(status: number, body: string | Buffer, headers: Headers): Reply {
  return { status, body: status === 204 || status === 304 ? '' : body, headers }
}

function statusOf(hook: Definition, key: keyof Definition & `${string}-code`, site: Site): number {
  const status = hook[key] || 200
  if (status >= 200 && status in STATUS_CODES) return status
  site.warn([key], 'It is not a final HTTP status, so 200 is sent.')
  return 200
}

/** The answer where no hook is. `prefix` has a slash at each end. */
export function answerElsewhere(path: string, prefix: string): Reply {
  if (path === '/') return { status: 200, body: 'OK' }
  return { status: 404, body: path.startsWith(prefix) ? 'Hook not found.' : '404 page not found\n' }
}
