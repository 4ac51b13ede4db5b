// Calls to the REST API, with its redirects, rate limits and pages.
import { setTimeout as sleep } from 'node:timers/promises'
import { isRecord } from '../option-error.js'
import type { Connection } from './connection.js'
import { badReply, GitHubError, harmless } from './error.js'
import { exchange } from './exchange.js'
import type { Call, Reply } from './exchange.js'
import { rateLimitWaitMs } from './rate-limit.js'

const REDIRECTS = [301, 302, 307, 308]
const MOST_REDIRECTS = 5

const HINTS: Record<number, string> = {
  401: ' The token is wrong or has expired.',
  403: ' The token may lack the permission for this.',
  404: ' GitHub also says this when the token may not manage the webhooks there.',
}

/** Resolves a link that GitHub gave. The token goes with it, so it must stay at the API's origin. */
function follow(link: string, from: string): string {
  const url = URL.canParse(link, from) ? new URL(link, from) : undefined
  const { origin } = new URL(from)
  if (url?.href.startsWith(`${origin}/`)) return url.href
  throw badReply(`points away from ${origin}, and the token is sent nowhere else`)
}

/** The `value` of an error is left out: it repeats what was sent. */
function complaintIn(data: unknown): string {
  if (!isRecord(data)) return ''
  const textOf = (...parts: unknown[]): string =>
    parts.filter((part) => typeof part === 'string').join(' ')
  const details = (Array.isArray(data.errors) ? data.errors : []).map((error) =>
    isRecord(error) ? textOf(error.message) || textOf(error.field, error.code) : textOf(error),
  )
  return [textOf(data.message), ...details].filter(Boolean).join(': ')
}

function refusal({ token }: Connection, call: Call, { status, data }: Reply): GitHubError {
  const complaint = harmless(complaintIn(data), [token, ...(call.secrets ?? [])])
  return new GitHubError(
    'ERR_HOOKLINE_GITHUB_REFUSED',
    `GitHub answered ${status} to ${call.method} ${new URL(call.url).pathname}` +
      `${complaint && `: ${complaint}`}.${HINTS[status] ?? ''}`,
    { status },
  )
}

function rateLimited({ status }: Reply, waitMs: number): GitHubError {
  const retryAt = new Date(Date.now() + waitMs)
  return new GitHubError(
    'ERR_HOOKLINE_GITHUB_RATE_LIMITED',
    `GitHub's rate limit is reached. Try again after ${retryAt.toISOString()}.`,
    { status, retryAt },
  )
}

/** Gives a successful reply. Only what GitHub turned away unread is ever sent twice. */
export async function callApi(connection: Connection, call: Call): Promise<Reply> {
  const { maxWaitMs, onWait, signal } = connection
  let { url } = call
  let redirects = 0
  let waits = 0
  let waitedMs = 0
  for (;;) {
    const reply = await exchange(connection, { ...call, url })
    if (reply.status < 300) return reply
    if (REDIRECTS.includes(reply.status) && reply.headers.location) {
      if (++redirects > MOST_REDIRECTS) throw badReply('redirects without end')
      url = follow(reply.headers.location, url)
      continue
    }
    const waitMs = rateLimitWaitMs(reply, waits++)
    if (waitMs === undefined) throw refusal(connection, call, reply)
    if ((waitedMs += waitMs) > maxWaitMs) throw rateLimited(reply, waitMs)
    await onWait?.(waitMs)
    await sleep(waitMs, undefined, { signal }).catch(() => signal?.throwIfAborted())
  }
}

function nextLink(header = ''): string | undefined {
  for (const [, link, parameters = ''] of header.matchAll(/<([^<>]*)>([^<]*)/g)) {
    const [, quoted, bare] = /;\s*rel=(?:"([^"]*)"|(\w+))/i.exec(parameters) ?? []
    if ((quoted ?? bare)?.toLowerCase().split(' ').includes('next')) return link
  }
  return undefined
}

/** The pages of a list, each fetched when it is asked for. Links carry page numbers and cursors. */
export async function* pagesOf(connection: Connection, list: string): AsyncGenerator<unknown[]> {
  const seen = new Set<string>()
  let url = `${list}?per_page=100`
  while (!seen.has(url)) {
    seen.add(url)
    const { data, headers } = await callApi(connection, { method: 'GET', url })
    if (!Array.isArray(data)) throw badReply('is not a list')
    yield data
    const link = nextLink(headers.link)
    if (link === undefined) return
    url = follow(link, url)
  }
  throw badReply('has pages that go round in a circle')
}
