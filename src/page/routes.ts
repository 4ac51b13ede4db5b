// The query alone chooses the view, so the page need not know where it is mounted.
import type { IncomingMessage, ServerResponse } from 'node:http'
import { errorMessage } from '../log/text.js'
import { confirmReplayAll, deliveryForms, replayAllFailed, replayOrCancel } from './actions.js'
import { livePage, liveUpdate, notFound, problem, redirect, send, staticPage } from './answer.js'
import type { PageAnswer } from './answer.js'
import type { PageContext, QueueContext } from './context.js'
import { deliveryView } from './delivery-view.js'
import { clip, link } from './format.js'
import { hasPassword } from './guard.js'
import { SHOWN_STATES } from './list-view.js'
import { markup } from './markup.js'
import { rollBack } from './rollback-action.js'
import { readRoot } from './roots.js'
import { routeView } from './route-view.js'

function signIn(): PageAnswer {
  const detail = 'Sign in with any user name and the password of this page.'
  return {
    ...problem(401, 'Password needed', detail, ['Sign in', '']),
    headers: { 'WWW-Authenticate': 'Basic realm="hookline deliveries", charset="UTF-8"' },
  }
}

const badLink = (): PageAnswer =>
  problem(400, 'This link is not valid', 'It names a state or a page that does not exist.')

function wholeNumber(text: string | null): number | undefined {
  return /^\d{1,15}$/.test(text ?? '') ? Number(text) : undefined
}

const hasQueue = (page: PageContext): page is QueueContext => page.queue !== undefined

const readOrigin = (query: URLSearchParams): Record<'state' | 'q', string | undefined> => ({
  state: query.get('state') ?? undefined,
  q: query.get('q') ?? undefined,
})

async function showRoute(page: PageContext, query: URLSearchParams): Promise<PageAnswer> {
  const state = SHOWN_STATES.find((one) => one === query.get('state'))
  if (!state && query.get('state')) return badLink()
  const filter = {
    state,
    q: query.get('q')?.trim() ?? '',
    before: query.get('before') || undefined,
  }
  const view = await routeView(page, filter, wholeNumber(query.get('since')))
  return query.has('update') ? liveUpdate(view) : livePage(view)
}

async function showDelivery(
  page: QueueContext,
  keyOrId: string,
  query: URLSearchParams,
): Promise<PageAnswer> {
  const record = await page.queue.get(keyOrId)
  if (!record) return findInRoutes(page, keyOrId, link({ delivery: keyOrId }))
  const roots = await Promise.all(page.roots.map(readRoot))
  const around = {
    forms: deliveryForms(page, record),
    route: page.name,
    roots,
    from: readOrigin(query),
  }
  if (!query.has('update')) return livePage(deliveryView(record, around))
  const linesShown = wholeNumber(query.get('lines')) ?? 0
  return liveUpdate(deliveryView(record, around, { linesShown }))
}

async function download({ queue }: QueueContext, keyOrId: string): Promise<PageAnswer> {
  const record = await queue.get(keyOrId)
  if (!record) return notFound()
  const headers = {
    'Content-Type': 'application/json',
    'Content-Disposition': `attachment; filename="${record.key}.json"`,
  }
  return { status: 200, headers, body: record.json }
}

/** Follows a link from when this address was one route's page, as in an old commit status. */
async function findInRoutes(
  page: PageContext,
  keyOrId: string,
  query: string,
): Promise<PageAnswer> {
  const holders: { name: string; href: string }[] = []
  for (const { name, href, queue } of page.routes ?? []) {
    if (href && (await queue?.get(keyOrId))) holders.push({ name, href: href + query })
  }
  const [first, second] = holders
  if (!first) return notFound()
  if (!second) return redirect(first.href)
  const links = holders.map(
    ({ name, href }) => markup`<p><a class="button" href="${href}">${name}</a></p>`,
  )
  return staticPage(
    'Which route?',
    markup`<div class="empty card"><h1>Which route?</h1><p>Several have this delivery.</p>${links}</div>`,
  )
}

async function route(
  page: PageContext,
  req: IncomingMessage,
  query: URLSearchParams,
): Promise<PageAnswer> {
  const delivery = query.get('delivery')
  const payload = query.get('payload')
  const isReplayAll = query.get('replay') === 'failed'
  const release = query.get('rollback')
  if (req.method === 'POST' && release) return rollBack(page, release, req)
  if (req.method === 'POST' && hasQueue(page)) {
    if (delivery)
      return replayOrCancel(page, delivery, req, link({ delivery, ...readOrigin(query) }))
    if (isReplayAll) return replayAllFailed(page, req)
  }
  if (req.method !== 'GET' && req.method !== 'HEAD') {
    const allowed =
      (hasQueue(page) && (delivery || isReplayAll)) || release ? 'GET, HEAD, POST' : 'GET, HEAD'
    const refusal = problem(405, 'Method not allowed', 'This page takes no webhooks.')
    return { ...refusal, headers: { Allow: allowed } }
  }
  if (!hasQueue(page)) {
    const wanted = payload ?? delivery
    return wanted
      ? findInRoutes(page, wanted, link(Object.fromEntries(query)))
      : showRoute(page, query)
  }
  if (payload) return download(page, payload)
  if (delivery) return showDelivery(page, delivery, query)
  return isReplayAll ? confirmReplayAll(page) : showRoute(page, query)
}

export function servePage(page: PageContext, req: IncomingMessage, res: ServerResponse): void {
  handleRequest(page, req)
    .then((answer) => send(res, answer))
    .catch(() => res.destroy())
}

/** It never rejects. */
async function handleRequest(page: PageContext, req: IncomingMessage): Promise<PageAnswer> {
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
