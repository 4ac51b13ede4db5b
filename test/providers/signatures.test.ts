import { Webhook } from 'standardwebhooks'
import { describe, expect, test } from 'vitest'
import { recordingApp } from '../support/app.js'
import { post, serve } from '../support/http.js'
import { SENDERS, headersOf, hex, send, setClock, standardSignature, whsec } from './senders.js'

const BODY = '{"t":"a+b c&d=é"}'
const FORM = new URLSearchParams({ payload: BODY }).toString()
const MISMATCH = '403 signature-mismatch'
const appFor = ({ provider, secret }, options = {}) =>
  recordingApp({ provider, secret, ...options })
const named = (...names) => names.map((name) => [name, SENDERS[name]])

describe.each(Object.entries(SENDERS))('%s', (name, sender) => {
  test('passes with any secret of a rotation, whatever the content type and query', async () => {
    const { app, calls } = appFor(sender, { secret: [whsec('old'), 'older', sender.secret] })
    const url = `${await serve(app)}/?payload=%7B%7D`
    for (const type of ['application/x-www-form-urlencoded', 'multipart/form-data; boundary=x']) {
      await post(url, BODY, { ...headersOf(sender, BODY), 'content-type': type })
    }
    expect(calls.map(({ payload }) => payload)).toEqual([JSON.parse(BODY), JSON.parse(BODY)])
    expect(calls[0].delivery).toBe(name === 'Slack' ? '' : 'd-1')
  })

  test('is told which header is missing', async () => {
    const { app, logText } = appFor(sender)
    expect(await send(app, BODY, sender.claim())).toBe('403 signature-missing')
    expect(logText()).toMatch(/(X-\w+|webhook)-signature/i)
  })

  test('keeps both secrets out of the log when they differ', async () => {
    const { app, logText } = appFor(sender)
    const wrong = whsec('the wrong one')
    expect(await send(app, BODY, headersOf(sender, BODY, wrong))).toBe(MISMATCH)
    expect(logText()).toContain('`secret`')
    expect(logText()).not.toContain(wrong)
    expect(logText()).not.toContain(sender.secret)
  })
})

test.each(named('Gitea', 'Gogs', 'GitLab with a signing token', 'Bitbucket', 'Slack'))(
  '%s is refused when `algorithms` leaves out the one hash that it uses',
  async (_name, sender) => {
    const { app, logText } = appFor(sender, { algorithms: ['sha1'] })
    expect(await send(app, BODY, headersOf(sender, BODY))).toBe('403 signature-missing')
    expect(logText()).toContain('`algorithms` does not allow')
  },
)

describe.each(named('Slack', 'Standard Webhooks', 'GitLab with a signing token'))(
  'the timestamp of %s',
  (_name, sender) => {
    const NOW = 1_800_000_000
    test.each([-300, 0, 300])('may be %i s off', async (offset) => {
      setClock(NOW)
      const headers = sender.prove(sender.secret, BODY, NOW + offset)
      expect(await send(appFor(sender).app, BODY, headers)).toBe('200 done')
    })

    test.each([
      [-301, '301 s in the past'],
      [301, '301 s in the future'],
    ])('may not be %i s off, and the log points at the clocks', async (offset, cause) => {
      setClock(NOW)
      const { app, logText } = appFor(sender, { secret: [sender.secret, whsec('the next')] })
      expect(await send(app, BODY, sender.prove(sender.secret, BODY, NOW + offset))).toBe(MISMATCH)
      expect(logText()).toMatch(new RegExp(`${cause}.*clock`))
    })
  },
)

describe.each(named('Forgejo', 'Gitea', 'Gogs'))('a form from %s', (_name, sender) => {
  test('is signed by its decoded field, not by its bytes', async () => {
    const { app, calls } = appFor(sender)
    expect(await send(app, FORM, headersOf(sender, BODY))).toBe('200 done')
    expect(calls[0].payload).toEqual({ t: 'a+b c&d=é' })
    expect(await send(app, FORM, headersOf(sender, FORM))).toBe(MISMATCH)
  })

  const part = `\r\n--x\r\nContent-Disposition: form-data; name="payload"\r\n\r\n${BODY}\r\n--x--`
  test.each([
    `${FORM}&ref=evil`,
    `ref=evil&${FORM}`,
    `${FORM}&payload=%7B%7D`,
    `payload=%7B%7D&${FORM}`,
    `{"ref":"evil","x":"&${FORM}&"}`,
    `payload=%7B%7D${part}`,
  ])('is refused with something unsigned beside the field: %j', async (body) => {
    expect(await send(appFor(sender).app, body, headersOf(sender, BODY))).toBe(MISMATCH)
  })

  test('that is signed but holds no JSON is a bad payload', async () => {
    const { app } = appFor(sender)
    for (const body of ['payload=hello', 'hello']) {
      expect(await send(app, body, headersOf(sender, 'hello'))).toBe('400 payload-invalid')
    }
  })
})

describe('GitLab', () => {
  const plain = SENDERS['GitLab with a token']
  const signing = SENDERS['GitLab with a signing token']
  const both = () => ({ ...headersOf(plain, BODY), ...headersOf(signing, BODY) })

  test.each([plain, signing])('with both tokens set passes under $secret', async (sender) => {
    expect(await send(appFor(sender).app, BODY, both())).toBe('200 done')
  })

  test('never matches a whsec_ secret as a plain token', async () => {
    const { app, logText } = appFor(signing)
    const headers = headersOf(plain, BODY, signing.secret)
    expect(await send(app, BODY, headers)).toBe(MISMATCH)
    expect(logText()).toContain('a whsec_ secret demands a signature')
    expect(await send(app, BODY, { ...headers, 'webhook-signature': 'v1,x' })).toBe(MISMATCH)
  })

  test('is told when it signs and the secret is a plain token', async () => {
    const { app, logText } = appFor(plain)
    expect(await send(app, BODY, headersOf(signing, BODY))).toBe(MISMATCH)
    expect(logText()).toContain('Set `secret` to the signing token')
  })

  test('may have a token outside ASCII', async () => {
    const url = await serve(appFor(plain, { secret: 'clé' }).app)
    const bytes = Buffer.from('clé').toString('latin1')
    expect((await post(url, BODY, headersOf(plain, BODY, bytes))).status).toBe(200)
  })

  test('is identified by the signed id first, and never by the shared event UUID', async () => {
    const { app, calls } = appFor(plain, { secret: false })
    const ids = ['webhook-id', 'idempotency-key', 'x-gitlab-webhook-uuid', 'x-gitlab-event-uuid']
    for (const at of ids.keys()) {
      await send(app, BODY, Object.fromEntries(ids.slice(at).map((name) => [name, name])))
    }
    expect(calls.map(({ delivery }) => delivery)).toEqual([...ids.slice(0, 3), ''])
  })
})

describe('Bitbucket', () => {
  test('does not take SHA-1, though its header is the one that GitHub uses for it', async () => {
    const { app, logText } = appFor(SENDERS.Bitbucket)
    const signature = `sha1=${hex(SENDERS.Bitbucket.secret, BODY, 'sha1')}`
    expect(await send(app, BODY, { 'x-hub-signature': signature })).toBe(MISMATCH)
    expect(logText()).toContain('does not start with sha256=')
  })

  test('is refused an unsigned connection test, with the reason', async () => {
    const { app, logText } = appFor(SENDERS.Bitbucket)
    const headers = { 'x-event-key': 'diagnostics:ping', 'x-request-id': 'r-1' }
    expect(await send(app, '{"test":true}', headers)).toBe('403 signature-missing')
    expect(logText()).toMatch(/"r-1".*Test connection/)
  })
})

describe('Standard Webhooks', () => {
  const sender = SENDERS['Standard Webhooks']

  test("takes the event from the payload's type", async () => {
    const { app, calls } = appFor(sender, { events: ['invoice.paid'] })
    const answer = (body) => send(app, body, headersOf(sender, body))
    expect(await answer('{"type":"invoice.paid"}')).toBe('200 done')
    expect(await answer('{"type":"invoice.sent"}')).toBe('202 event-not-accepted')
    expect(calls).toMatchObject([{ event: 'invoice.paid', delivery: 'd-1' }])
  })

  test('needs one right v1 entry among any others', async () => {
    const { app, logText } = appFor(sender)
    const headers = headersOf(sender, BODY)
    const right = headers['webhook-signature']
    const answer = (list) => send(app, BODY, { ...headers, 'webhook-signature': list })
    expect(await answer(`v1,AAAA junk v1a,BBBB  ${right} v1,`)).toBe('200 done')
    expect(await answer(right.replace('v1', 'v2'))).toBe(MISMATCH)
    expect(logText()).toContain('no v1 entry')
  })

  test("reads a secret without the prefix as the package's signer does", async () => {
    const unprefixed = appFor(sender, { secret: sender.secret.slice('whsec_'.length) })
    expect(await send(unprefixed.app, BODY, headersOf(sender, BODY))).toBe('200 done')

    setClock(1_800_000_000)
    const key = new Uint8Array([0, 255, 128, 7])
    const signature = new Webhook(key, { format: 'raw' }).sign('d-1', new Date(), BODY)
    const headers = { ...sender.claim(), 'webhook-signature': signature }
    expect(await send(appFor(sender, { secret: key }).app, BODY, headers)).toBe('200 done')
  })

  test.each([
    ['whsec_', 'not base64'],
    ['whsec_A', 'not base64'],
    ['whsec_!!!!', 'not base64'],
    ['whpk_AAAA', 'Ed25519'],
  ])('never makes a key that anyone knows of %s', async (secret, cause) => {
    setClock(1_800_000_000)
    const { app, logText } = appFor(sender, { secret })
    for (const key of ['', secret]) {
      const digest = Buffer.from(hex(key, `d-1.1800000000.${BODY}`), 'hex').toString('base64')
      const headers = { ...sender.claim(), 'webhook-signature': `v1,${digest}` }
      expect(await send(app, BODY, headers)).toBe(MISMATCH)
    }
    expect(logText()).toContain(cause)
  })

  test('does not let the tail of a signed body pass for a delivery', async () => {
    setClock(1_800_000_000)
    const { app } = appFor(sender)
    const [head, tail] = ['{"note":"', '&payload=%7B%7D&"}']
    const real = standardSignature(sender.secret, `${head}.1800000000.${tail}`)
    expect(await send(app, tail, { ...real, 'webhook-id': `d-1.1800000000.${head}` })).toBe(
      MISMATCH,
    )
    const dotted = standardSignature(sender.secret, BODY, undefined, 'evt.42')
    expect(await send(app, BODY, dotted)).toBe('200 done')
  })
})
