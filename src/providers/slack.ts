import { suggestForSlack } from './event-names.js'
import { textAt } from './fields.js'
import { formValues } from './form.js'
import { explainNotHex, hmac, sameDigest } from './hmac.js'
import { parseJson, payloadBytes, startsAsJson } from './payload.js'
import { header } from './provider.js'
import type { BuiltInProvider } from './provider.js'
import { sha256Header } from './signature-header.js'
import { checkTimestamp } from './timestamp.js'

/** What the Events API sends. It accepts any 2xx, and ignores the body. */
const EVENTS_API = ['event_callback', 'url_verification', 'app_rate_limited']

export const slack: BuiltInProvider = {
  name: 'slack',
  title: 'Slack',
  timeoutMs: 3000,
  suggestEventNames: suggestForSlack,
  recognizes: (headers) =>
    headers['x-slack-request-timestamp'] !== undefined ||
    headers['x-slack-signature'] !== undefined,

  ...sha256Header(
    ['x-slack-signature'],
    () =>
      'it has no X-Slack-Signature header, which Slack sends for every app. Legacy integrations ' +
      'and certificate checks (ssl_check) come unsigned',
  ),

  verify({ headers, body }, signature, secret) {
    const timestamp = header(headers, 'x-slack-request-timestamp')
    const badTimestamp = checkTimestamp('X-Slack-Request-Timestamp', timestamp)
    if (badTimestamp) return badTimestamp
    const digest = hmac('sha256', secret).update(`v0:${timestamp}:`).update(body).digest('hex')
    if (sameDigest(`v0=${digest}`, signature)) return true
    return {
      cause:
        "the signature does not match the body. Check that `secret` is the app's Signing Secret, " +
        'not one of its tokens or its Client Secret, and that nothing in between changes the body',
    }
  },

  explainMalformed: (signature) => explainNotHex(signature, 'v0=', 64),

  // Events come as JSON, interactions as a `payload` field, and slash commands as plain fields.
  parse({ body }) {
    if (startsAsJson(body) || formValues(body, 'payload').length > 0) {
      return parseJson(payloadBytes(body))
    }
    const form = body.toString()
    if (!/^[^=&"?\s]+=/.test(form)) throw new Error('the body is neither JSON nor a form')
    return Object.fromEntries(new URLSearchParams(form))
  },

  identify(payload) {
    const type = textAt(payload, 'type')
    const inner = type === 'event_callback' ? textAt(payload, 'event', 'type') : ''
    return {
      event: inner || type || textAt(payload, 'command'),
      delivery: textAt(payload, 'event_id') || textAt(payload, 'trigger_id'),
    }
  },

  // Any text would be posted as a command's reply, or would leave a modal open with an error.
  needsEmptyAnswer(payload) {
    const kind = textAt(payload, 'type') || textAt(payload, 'command')
    return kind !== '' && !EVENTS_API.includes(kind)
  },

  challenge(payload) {
    if (textAt(payload, 'type') === 'url_verification') return textAt(payload, 'challenge')
    return textAt(payload, 'ssl_check') === '' ? undefined : 'OK'
  },
}
