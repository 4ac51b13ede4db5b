// What changes the queue: Replay, Cancel and "Replay all failed", each with the form that asks for it.
import type { IncomingMessage } from 'node:http'
import { listOldestFirst } from '../queue/replay-all.js'
import { notFound, problem, redirect, staticPage } from './answer.js'
import type { PageAnswer } from './answer.js'
import { countReplays } from './attempts.js'
import type { QueueContext } from './context.js'
import type { DeliveryForms } from './delivery-view.js'
import { postButton, readForm } from './form.js'
import { countDeliveries, link, stateOf } from './format.js'
import { formToken, isFromPage } from './guard.js'
import { markup } from './markup.js'
import type { PageRecord } from './queue.js'

const notFromPage = (button: string): string =>
  `The request did not come from this page's ${button} button.`

/** Each form names the run that its reader saw, so that it cannot act on a later one. */
export function deliveryForms(
  { queue, password }: QueueContext,
  record: PageRecord,
): DeliveryForms {
  const run = String(record.finishedAt ?? '')
  const replays = String(countReplays(record))
  const replay = { run, token: formToken(password, 'replay', record.key, run) }
  const cancel = { cancel: replays, token: formToken(password, 'cancel', record.key, replays) }
  return { replay, cancel: typeof queue.cancel === 'function' ? cancel : undefined }
}

const REPLAY = {
  name: 'replay',
  field: 'run',
  button: 'Replay',
  refusal: 'Not replayed',
} as const

const CANCEL = {
  name: 'cancel',
  field: 'cancel',
  button: 'Cancel',
  refusal: 'Not cancelled',
} as const

/** For a form that has nothing left to do, as after a second tap. */
function describeConflict(
  action: 'replay' | 'cancel',
  record: PageRecord,
): [title: string, detail: string] {
  const now = `Its state is now ${stateOf(record)}.`
  if (action === 'replay')
    return ['Already replayed', `It has been replayed or sent again since you opened it. ${now}`]
  if (record.cancelled) return ['Already cancelled', 'It was cancelled, and is not retried.']
  return ['Already finished', `The run that you saw has already finished. ${now}`]
}

export async function replayOrCancel(
  page: QueueContext,
  key: string,
  req: IncomingMessage,
  back: string,
): Promise<PageAnswer> {
  const form = await readForm(req)
  const { name, field, button, refusal } = form.has(CANCEL.field) ? CANCEL : REPLAY
  const run = form.get(field) ?? ''
  const onward: [string, string] = ['See the delivery', back]
  if (!isFromPage(req.headers, form, formToken(page.password, name, key, run))) {
    return problem(403, refusal, notFromPage(button), onward)
  }
  const record = await page.queue.get(key)
  if (!record) return notFound()
  const isSameRun = deliveryForms(page, record)[name]?.[field] === run
  if (isSameRun && (await page.queue[name]?.(key))) return redirect(back)
  return problem(409, ...describeConflict(name, (await page.queue.get(key)) ?? record), onward)
}

export async function confirmReplayAll({ queue, password }: QueueContext): Promise<PageAnswer> {
  const failed = await listOldestFirst(queue, 'failed')
  const replayable = failed.filter((one) => !one.cancelled)
  const cancelled = failed.length - replayable.length
  const back = link({ state: 'failed' })
  const skipped = cancelled > 0 ? ` This skips ${countDeliveries(cancelled, 'cancelled')}.` : ''
  if (replayable.length === 0) {
    const detail = `No failed delivery is left to replay.${skipped}`
    return problem(200, 'Nothing to replay', detail, ['Back', back])
  }
  const until = String(replayable.reduce((latest, one) => Math.max(latest, one.finishedAt ?? 0), 0))
  const fields = { until, token: formToken(password, 'replay all', until) }
  const title = `Replay ${countDeliveries(replayable.length, 'failed')}?`
  return staticPage(
    title,
    markup`<div class="empty card"><h1>${title}</h1>
      <p>Each goes to the back of the queue, oldest first, and its hooks run again.${skipped}</p>
      <div class="actions"><a class="button" href="${back}">Back</a>${postButton('Replay all failed', 'primary', link({ replay: 'failed' }), fields)}</div>
    </div>`,
  )
}

export async function replayAllFailed(
  page: QueueContext,
  req: IncomingMessage,
): Promise<PageAnswer> {
  const form = await readForm(req)
  const until = form.get('until') ?? ''
  if (!isFromPage(req.headers, form, formToken(page.password, 'replay all', until))) {
    return problem(403, REPLAY.refusal, notFromPage('Replay all failed'))
  }
  if (await page.replayAll.start(Number(until))) return redirect(link())
  return problem(409, REPLAY.refusal, 'An earlier replay of all failed deliveries is still going.')
}
