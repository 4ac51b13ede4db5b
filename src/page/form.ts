import { Buffer } from 'node:buffer'
import type { IncomingMessage } from 'node:http'
import { isRecord } from '../option-error.js'
import { markup } from './markup.js'
import type { Markup } from './markup.js'

const MAX_FORM_LENGTH = 4096

export type Fields = Readonly<Record<string, string>>

export function postButton(label: string, style: string, action: string, fields: Fields): Markup {
  const inputs = Object.entries(fields).map(
    ([name, value]) => markup`<input type="hidden" name="${name}" value="${value}">`,
  )
  return markup`<form data-key="${label}" method="post" action="${action}">${inputs}<button class="${style} button">${label}</button></form>`
}

export interface Question {
  /** Unique on the page. If it changes in an update, an open question closes. */
  readonly id: string
  readonly title: string
  readonly detail: Markup | string
  readonly form: Markup
}

/** A button that asks before its form is shown. A popover needs no script, and Escape closes it. */
export function askingButton(
  label: Markup | string,
  style: string,
  { id, title, detail, form }: Question,
): Markup {
  return markup`<div class="asking" data-key="${id}"><button class="${style} button" popovertarget="${id}">${label}</button>
    <div class="question card" id="${id}" popover role="dialog" aria-label="${title}"><h2>${title}</h2><p>${detail}</p>
      <div class="actions"><button class="button" popovertarget="${id}" popovertargetaction="hide">No</button>${form}</div>
    </div></div>`
}

/** Reads what a body parser left in `req.body`: bytes, text or fields. */
function parsedForm({ body }: IncomingMessage & { body?: unknown }): URLSearchParams {
  if (typeof body === 'string' || Buffer.isBuffer(body)) return new URLSearchParams(String(body))
  const fields = isRecord(body) ? Object.entries(body) : []
  return new URLSearchParams(
    fields.filter((field): field is [string, string] => typeof field[1] === 'string'),
  )
}

/** The fields of a posted form. One that is too long or cut off has none. */
export function readForm(req: IncomingMessage): Promise<URLSearchParams> {
  // Express 4's parsers set `req.body` even when they leave the body unread.
  if (!req.readable) return Promise.resolve(parsedForm(req))
  return new Promise((resolve) => {
    let text = ''
    const giveUp = (): void => resolve(new URLSearchParams())
    req
      .on('data', (chunk: Buffer | string) => {
        if (text.length <= MAX_FORM_LENGTH) text += chunk.toString()
        if (text.length > MAX_FORM_LENGTH) giveUp()
      })
      .on('end', () => resolve(new URLSearchParams(text)))
      .on('close', giveUp)
      .resume()
  })
}
