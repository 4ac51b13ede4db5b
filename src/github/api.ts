// Calls to the REST API, with its redirects, rate limits and pages.
import { isRecord } from '../option-error.js'
import type { ApiConnection } from './connection.js'
import { badReply, GitHubError, sanitize } from './error.js'
import { sendRequest } from './request.js'
import type { Authorized, ApiRequest, ApiResponse } from './request.js'
import { rateLimitWaitMs, sleep } from './rate-limit.js'
import { currentToken } from './token.js'

const REDIRECTS = [301, 302, 307, 308]
const MAX_REDIRECTS = 5

const HINTS: Record<number, string> = {
  401: ' The token is wrong or has expired.',
  403: ' The token may lack the permission for this.',
  404: ' GitHub also says this when the token may not manage the webhooks there.',
}

const APP_HINT =
  " A GitHub App's deliveries need the App's own JWT, not an installation token. A JWT lasts 10 " +
  'minutes at most, so give `token` as a function.'

function hintFor(status: number, path: string): string {
  if (!path.includes('/app/hook/deliveries')) return HINTS[status] ?? ''
  return status === 401 || status === 403 ? APP_HINT : ''
}

/** Resolves a link from a reply. The token is sent with it, so it must have the API's origin. */
function resolveLink(link: string, from: string): string {
  const url = URL.canParse(link, from) ? new URL(link, from) : undefined
  const { origin } = new URL(from)
  if (url?.href.startsWith(`${origin}/`)) return url.href
  throw badReply(`points away from ${origin}, and the token is sent nowhere else`)
}

/** The `value` of an error is left out: it repeats what was sent. */
function readErrorMessage(data: unknown): string {
  if (!isRecord(data)) return ''
  const join = (...parts: unknown[]): string =>
    parts.filter((part) => typeof part === 'string').join(' ')
  const details = (Array.isArray(data.errors) ? data.errors : []).map((error) =>
    isRecord(error) ? join(error.message) || join(error.field, error.code) : join(error),
  )
  return [join(data.message), ...details].filter(Boolean).join(': ')
}

function refusedError(
  { token }: Authorized,
  call: ApiRequest,
  { status, data }: ApiResponse,
): GitHubError {
  const detail = sanitize(readErrorMessage(data), [token, ...(call.secrets ?? [])])
  const path = new URL(call.url).pathname
  return new GitHubError(
    'ERR_HOOKLINE_GITHUB_REFUSED',
    `GitHub answered ${status} to ${call.method} ${path}` +
      `${detail && `: ${detail}`}.${hintFor(status, path)}`,
    { status },
  )
}

function rateLimitError({ status }: ApiResponse, waitMs: number): GitHubError {
  const retryAt = new Date(Date.now() + waitMs)
  return new GitHubError(
    'ERR_HOOKLINE_GITHUB_RATE_LIMITED',
    `GitHub's rate limit is reached. Try again after ${retryAt.toISOString()}.`,
    { status, retryAt },
  )
}

/** Returns a successful reply, or throws. Only a redirected or rate-limited request is resent. */
export async function callApi(connection: ApiConnection, call: ApiRequest): Promise<ApiResponse> {
  const { maxWaitMs, onWait, signal } = connection
  let { url } = call
  let redirects = 0
  let waits = 0
  let waitedMs = 0
  for (;;) {
    const authorized = { ...connection, token: await currentToken(connection) }
    const reply = await sendRequest(authorized, { ...call, url })
    if (reply.status < 300) return reply
    if (REDIRECTS.includes(reply.status) && reply.headers.location) {
      if (++redirects > MAX_REDIRECTS) throw badReply('redirects without end')
      url = resolveLink(reply.headers.location, url)
      continue
    }
    const waitMs = rateLimitWaitMs(reply, waits++)
    if (waitMs === undefined) throw refusedError(authorized, call, reply)
    if ((waitedMs += waitMs) > maxWaitMs) throw rateLimitError(reply, waitMs)
    await onWait?.(waitMs)
    await sleep(waitMs, signal)
  }
}

function nextLink(header = ''): string | undefined {
  for (const [, link, parameters = ''] of header.matchAll(/<([^<>]*)>([^<]*)/g)) {
    const [, quoted, bare] = /;\s*rel=(?:"([^"]*)"|(\w+))/i.exec(parameters) ?? []
    if ((quoted ?? bare)?.toLowerCase().split(' ').includes('next')) return link
  }
  return undefined
}

/** Yields the pages of a list, fetching each on demand. Links carry page numbers and cursors. */
export async function* paginate(
  connection: ApiConnection,
  list: string,
): AsyncGenerator<unknown[]> {
  const seen = new Set<string>()
  let url = `${list}?per_page=100`
  while (!seen.has(url)) {
    seen.add(url)
    const { data, headers } = await callApi(connection, { method: 'GET', url })
    if (!Array.isArray(data)) throw badReply('is not a list')
    yield data
    const link = nextLink(headers.link)
    if (link === undefined) return
    url = resolveLink(link, url)
  }
  throw badReply('has pages that go round in a circle')
}
