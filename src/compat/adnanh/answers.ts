// The statuses and texts with which webhook answers.
import type { Buffer } from 'node:buffer'
import { STATUS_CODES, validateHeaderName, validateHeaderValue } from 'node:http'
import type { Reply } from '../../chain/runner.js'
import type { Result } from '../../receive/outcome.js'
import type { Definition } from './schema.js'
import type { HookScope } from './hook-scope.js'

type Headers = Record<string, string>

export interface Answers {
  readonly triggered: (body: string | Buffer) => Reply
  readonly commandFailed: (output: Buffer) => Reply
  readonly unsatisfiedStatus: number
  /** Returns `undefined` where webhook has no such answer, as for a body over the limit. */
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

/** A later header replaces an earlier one of the same name, whatever its case. */
export function mergeHeaders(pairs: readonly { name: string; value: string }[]): Headers {
  const byName = new Map(pairs.map(({ name, value }) => [name.toLowerCase(), [name, value]]))
  return Object.fromEntries(byName.values()) as Headers
}

export function compileAnswers(
  hook: Definition,
  defaults: Definition['response-headers'],
  methods: readonly string[],
  scope: HookScope,
): Answers {
  hook['response-headers'].forEach(({ name, value }, index) => {
    try {
      validateHeaderName(name)
      validateHeaderValue(name, value)
    } catch {
      scope.error(['response-headers', index], 'It has characters that HTTP forbids in a header.')
    }
  })
  const headers = mergeHeaders([...defaults, ...hook['response-headers']])
  const success = readStatus(hook, 'success-http-response-code', scope)
  return {
    triggered: (body) => createReply(success, body, headers),
    commandFailed: (output) =>
      hook['include-command-output-in-response-on-error']
        ? createReply(500, output, headers)
        : createReply(500, COMMAND_FAILED, {
            ...headers,
            'Content-Type': 'text/plain; charset=utf-8',
          }),
    unsatisfiedStatus: readStatus(hook, 'trigger-rule-mismatch-http-response-code', scope),
    refused({ reason, status }) {
      const body = REFUSALS[reason]
      if (body === undefined || (reason === 'payload-invalid' && status !== 500)) return undefined
      const allow = reason === 'method-not-allowed' && { Allow: methods.join(', ') }
      return createReply(status, body, { ...mergeHeaders(defaults), ...allow })
    },
  }
}

function createReply(status: number, body: string | Buffer, headers: Headers): Reply {
  return { status, body: status === 204 || status === 304 ? '' : body, headers }
}

function readStatus(
  hook: Definition,
  key: keyof Definition & `${string}-code`,
  scope: HookScope,
): number {
  const status = hook[key] || 200
  if (status >= 200 && status in STATUS_CODES) return status
  scope.warn([key], 'It is not a final HTTP status, so 200 is sent.')
  return 200
}

/** The answer for a path that has no hook. `prefix` has a slash at each end. */
export function answerWithoutHook(path: string, prefix: string): Reply {
  if (path === '/') return { status: 200, body: 'OK' }
  return { status: 404, body: path.startsWith(prefix) ? 'Hook not found.' : '404 page not found\n' }
}
