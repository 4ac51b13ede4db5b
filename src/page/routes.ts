// The query alone chooses the view, so the page need not know where it is mounted.
import type { IncomingMessage } from 'node:http'
import { errorMessage } from '../log/text.js'
import { STATES } from '../queue/store.js'
import { confirmReplayAll, deliveryForms, replayAllFailed, replayOrCancel } from './actions.js'
import type { PageContext } from './actions.js'
import { livePage, liveUpdate, notFound, problem } from './answer.js'
import type { Answer } from './answer.js'
import { deliveryView } from './delivery-view.js'
import { clip, link } from './format.js'
import { hasPassword } from './guard.js'
import { listView } from './list-view.js'
import { search } from './search.js'

function signIn(): Answer {
  const detail = 'Sign in with any user name and the password of this page.'
  return {
    ...problem(401, 'Password needed', detail, ['Sign in', '']),
    headers: { 'WWW-Authenticate': 'Basic realm="hookline deliveries", charset="UTF-8"' },
  }
}

const badLink = (): Answer =>
  problem(400, 'This link is not valid', 'It names a state or a page that does not exist.')

function wholeNumber(text: string | null): number | undefined {
  return /^\d{1,15}$/.test(text ?? '') ? Number(text) : undefined
}

async function showList(
  { queue, replayAll }: PageContext,
  query: URLSearchParams,
): Promise<Answer> {
  const state = STATES.find((one) => one === query.get('state'))
  if (!state && query.get('state')) return badLink()
  const filter = {
    state,
    q: query.get('q')?.trim() ?? '',
    before: query.get('before') || undefined,
  }
  const [found, stats] = await Promise.all([
    search(queue, filter, wholeNumber(query.get('since'))),
    typeof queue.stats === 'function' ? queue.stats() : undefined,
  ])
  const view = listView({ ...found, filter, stats, replayAll: replayAll.progress })
  return query.has('update') ? liveUpdate(view) : livePage(view)
}

async function showDelivery(
  page: PageContext,
  keyOrId: string,
  query: URLSearchParams,
): Promise<Answer> {
  const record = await page.queue.get(keyOrId)
  if (!record) return notFound()
  const forms = deliveryForms(page, record)
  if (!query.has('update')) return livePage(deliveryView(record, forms))
  const linesShown = wholeNumber(query.get('lines')) ?? 0
  return liveUpdate(deliveryView(record, forms, { linesShown }))
}

async function download({ queue }: PageContext, keyOrId: string): Promise<Answer> {
  const record = await queue.get(keyOrId)
  if (!record) return notFound()
  const headers = {
    'Content-Type': 'application/json',
    'Content-Disposition': `attachment; filename="${record.key}.json"`,
  }
  return { status: 200, headers, body: record.json }
}

async function route(
  page: PageContext,
  req: IncomingMessage,
  query: URLSearchParams,
): Promise<Answer> {
  const delivery = query.get('delivery')
  const payload = query.get('payload')
  const isReplayAll = query.get('replay') === 'failed'
  if (req.method === 'POST' && delivery) return replayOrCancel(page, delivery, req)
  if (req.method === 'POST' && isReplayAll) return replayAllFailed(page, req)
  if (req.method !== 'GET' && req.method !== 'HEAD') {
    const allowed = delivery || isReplayAll ? 'GET, HEAD, POST' : 'GET, HEAD'
    const refusal = problem(405, 'Method not allowed', 'This page takes no webhooks.')
    return { ...refusal, headers: { Allow: allowed } }
  }
  if (payload) return download(page, payload)
  if (delivery) return showDelivery(page, delivery, query)
  return isReplayAll ? confirmReplayAll(page) : showList(page, query)
}

/** It never rejects. */
export async function handleRequest(page: PageContext, req: IncomingMessage): Promise<Answer> {
  if (!hasPassword(req.headers, page.password)) return signIn()
  const query = new URLSearchParams(/\?.*/s.exec(req.url ?? '')?.[0])
  try {
    return await route(page, req, query)
  } catch (error) {
    // Only the queue knows what a key looks like.
    const { code } = Object(error) as { code?: unknown }
    if (code === 'ERR_HOOKLINE_INVALID_OPTION') return badLink()
    const again: [string, string] = ['Try again', link(Object.fromEntries(query))]
    return problem(503, 'The store is unavailable', clip(errorMessage(error), 500), again)
  }
}
