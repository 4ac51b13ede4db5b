// One request and its reply. Octokit's errors contain the request body, so they are never rethrown.
import { types } from 'node:util'
import { request } from '@octokit/request'
import type { ApiConnection } from './connection.js'
import { GitHubError, sanitize } from './error.js'

export interface ApiRequest {
  readonly method: 'GET' | 'POST' | 'PATCH' | 'DELETE'
  readonly url: string
  readonly body?: object | undefined
  /** Values in the body that must not appear in an error. */
  readonly secrets?: readonly (string | undefined)[]
}

export interface ApiResponse {
  readonly status: number
  readonly headers: Readonly<Record<string, string | undefined>>
  /** Parsed JSON, in which a whole number beyond 2^53 is a bigint. */
  readonly data: unknown
}

/** A connection with the token for one request. */
export type Authorized = ApiConnection & { readonly token: string | undefined }

function send(connection: Authorized, call: ApiRequest, signal: AbortSignal): Promise<ApiResponse> {
  const { token, fetch } = connection
  const form = call.body instanceof URLSearchParams ? call.body.toString() : undefined
  // The URL goes in as a value: as a template, a `:name` in a cursor would be expanded.
  return request(`${call.method} {+target}`, {
    target: call.url,
    ...(call.body && { data: form ?? JSON.stringify(call.body) }),
    headers: {
      accept: 'application/vnd.github+json',
      'user-agent': 'hookline',
      'x-github-api-version': '2022-11-28',
      ...(token && { authorization: `Bearer ${token}` }),
      ...(form && { 'content-type': 'application/x-www-form-urlencoded' }),
    },
    // `fetch` would turn a redirected POST into a GET, or carry its body to another origin.
    request: { signal, fetch, redirect: 'manual', log: { warn: () => undefined } },
  }) as Promise<ApiResponse>
}

/** Returns the reply whatever its status. Throws on a network error, a timeout or an abort. */
export async function sendRequest(connection: Authorized, call: ApiRequest): Promise<ApiResponse> {
  const { signal, timeoutMs, token } = connection
  signal?.throwIfAborted()
  const controller = new AbortController()
  const abort = (): void => controller.abort()
  const timer = setTimeout(abort, timeoutMs).unref()
  signal?.addEventListener('abort', abort)
  const result = await send(connection, call, controller.signal).catch(
    (error: Error & { response?: ApiResponse }) => error.response ?? error,
  )
  clearTimeout(timer)
  signal?.removeEventListener('abort', abort)

  // Octokit treats a truncated body as an empty one, so check the signals first.
  signal?.throwIfAborted()
  const { origin } = new URL(call.url)
  const caveat = call.method === 'GET' ? '' : ' It may still have acted on the request.'
  if (controller.signal.aborted) {
    throw new GitHubError(
      'ERR_HOOKLINE_GITHUB_TIMEOUT',
      `${origin} did not answer within \`timeoutMs\` (${timeoutMs}).${caveat}`,
    )
  }
  // Not `instanceof`: under Jest, Node's own errors come from another realm.
  if (!types.isNativeError(result)) return result
  const cause = sanitize(result.message, [token, ...(call.secrets ?? [])]) || 'no connection'
  throw new GitHubError('ERR_HOOKLINE_GITHUB_UNREACHABLE', `cannot reach ${origin}: ${cause}.`)
}
