// The query alone chooses the view, so the page need not know where it is mounted.
import type { IncomingMessage } from 'node:http'
import type { DeliveryQueue, DeliveryRecord } from '../queue/record.js'
import { framed, problem } from './answer.js'
import type { Answer } from './answer.js'
import { deliveryView } from './delivery-view.js'
import { readForm } from './form.js'
import { hasPassword, isFromPage, replayToken } from './guard.js'
import { listView } from './list-view.js'
import { search, STATES } from './search.js'
import { clip, eventName, link } from './words.js'

export interface Site {
  readonly queue: Pick<DeliveryQueue, 'list' | 'get' | 'replay'>
  readonly password: string
}

function signIn(): Answer {
  const detail = 'Sign in with any user name and the password of this page.'
  return {
    ...problem(401, 'Password needed', detail, ['Sign in', '']),
    headers: { 'WWW-Authenticate': 'Basic realm="hookline deliveries", charset="UTF-8"' },
  }
}

const notFound = (): Answer =>
  problem(404, 'No such delivery', 'Finished deliveries are removed when their retention ends.')

const badLink = (): Answer =>
  problem(400, 'This link is not valid', 'It names a state or a page that there cannot be.')

/** Names a delivery's last ending, so that a form replays only what its reader saw. */
const runOf = ({ finishedAt }: DeliveryRecord): string => String(finishedAt ?? '')

async function showList({ queue }: Site, query: URLSearchParams): Promise<Answer> {
  const state = STATES.find((one) => one === query.get('state'))
  if (!state && query.get('state')) return badLink()
  const filter = {
    state,
    q: query.get('q')?.trim() ?? '',
    before: query.get('before') || undefined,
  }
  return framed('Deliveries', listView(filter, await search(queue, filter)))
}

async function showDelivery({ queue, password }: Site, keyOrId: string): Promise<Answer> {
  const record = await queue.get(keyOrId)
  if (!record) return notFound()
  const run = runOf(record)
  const fields = run ? { run, token: replayToken(password, record.key, run) } : undefined
  return framed(`${eventName(record.event)} (${record.state})`, deliveryView(record, fields))
}

async function download({ queue }: Site, keyOrId: string): Promise<Answer> {
  const record = await queue.get(keyOrId)
  if (!record) return notFound()
  const headers = {
    'Content-Type': 'application/json',
    'Content-Disposition': `attachment; filename="${record.key}.json"`,
  }
  return { status: 200, headers, body: record.json }
}

async function replay(
  { queue, password }: Site,
  key: string,
  req: IncomingMessage,
): Promise<Answer> {
  const form = await readForm(req)
  const run = form.get('run') ?? ''
  const back = link({ delivery: key })
  const refuse = (status: number, detail: string): Answer =>
    problem(status, 'Not replayed', detail, ['See the delivery', back])
  if (!isFromPage(req.headers, form.get('token') ?? '', replayToken(password, key, run))) {
    return refuse(403, "The request did not come from this page's Replay button.")
  }
  const record = await queue.get(key)
  if (!record) return notFound()
  if (runOf(record) !== run || !(await queue.replay(key))) {
    return refuse(409, 'It has been replayed or sent again since you opened it.')
  }
  return { status: 303, headers: { Location: back }, body: '' }
}

async function route(site: Site, req: IncomingMessage, query: URLSearchParams): Promise<Answer> {
  const delivery = query.get('delivery')
  const payload = query.get('payload')
  if (req.method === 'POST' && delivery) return replay(site, delivery, req)
  if (req.method !== 'GET' && req.method !== 'HEAD') {
    const refusal = problem(405, 'Method not allowed', 'This page takes no webhooks.')
    return { ...refusal, headers: { Allow: delivery ? 'GET, HEAD, POST' : 'GET, HEAD' } }
  }
  if (payload) return download(site, payload)
  return delivery ? showDelivery(site, delivery) : showList(site, query)
}

/** It never rejects. */
export async function answerFor(site: Site, req: IncomingMessage): Promise<Answer> {
  if (!hasPassword(req.headers, site.password)) return signIn()
  const query = new URLSearchParams(/\?.*/s.exec(req.url ?? '')?.[0])
  try {
    return await route(site, req, query)
  } catch (error) {
    const { code, message } = Object(error) as { code?: unknown; message?: unknown }
    // Only the queue knows what a key looks like.
    if (code === 'ERR_HOOKLINE_INVALID_OPTION') return badLink()
    const again: [string, string] = ['Try again', link(Object.fromEntries(query))]
    return problem(503, 'The store is unavailable', clip(String(message), 500), again)
  }
}
