import { Buffer } from 'node:buffer'
import type { IncomingMessage } from 'node:http'
import { isRecord } from '../option-error.js'

const LONGEST_FORM = 4096

/** What a body parser left: bytes, text or fields. */
function parsedForm({ body }: IncomingMessage & { body?: unknown }): URLSearchParams {
  if (typeof body === 'string' || Buffer.isBuffer(body)) return new URLSearchParams(String(body))
  const fields = isRecord(body) ? Object.entries(body) : []
  return new URLSearchParams(
    fields.filter((field): field is [string, string] => typeof field[1] === 'string'),
  )
}

/** The fields of a posted form. One that is too long or cut off has none. */
export function readForm(req: IncomingMessage): Promise<URLSearchParams> {
  // `req.body` does not tell: Express 4's parsers set it also for a body that they leave unread.
  if (!req.readable) return Promise.resolve(parsedForm(req))
  return new Promise((resolve) => {
    let text = ''
    const giveUp = (): void => resolve(new URLSearchParams())
    req
      .on('data', (chunk: Buffer | string) => {
        if (text.length <= LONGEST_FORM) text += chunk.toString()
        if (text.length > LONGEST_FORM) giveUp()
      })
      .on('end', () => resolve(new URLSearchParams(text)))
      .on('close', giveUp)
      .resume()
  })
}
