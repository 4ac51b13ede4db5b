// The answers table: what is sent, and the status, reason and body that must come back.
import { SECRET } from '../../support/app.js'
import { hubSignature } from '../../support/http.js'

export const GITHUB_ADDRESS = '192.30.252.1'
export const TEXT = 'a+b c&d=é 日本語 🎉'

const JSON_BODY = JSON.stringify({ text: TEXT })
const SIGNATURE = 'x-hub-signature-256'
const signed = hubSignature(SECRET, JSON_BODY)
const unsigned = { [SIGNATURE]: undefined }
const chunked = { 'content-length': undefined, 'transfer-encoding': 'chunked' }
const typed = (type) => ({ 'content-type': type })
const form = typed('application/x-www-form-urlencoded')
const forwardedFor = (address) => ({ 'x-forwarded-for': address })
const behindProxy = { access: 'github', trustProxy: 'loopback' }

/** A payload of exactly this many bytes. */
const sized = (bytes) => JSON_BODY + ' '.repeat(bytes - Buffer.byteLength(JSON_BODY))

const multipart = `--b\r\nContent-Disposition: form-data; name="payload"\r\n\r\n${JSON_BODY}\r\n--b--\r\n`

// A hook runs for a row exactly when its reason is `done`, `declined` or `hook-failed`.
// prettier-ignore
const TABLE = [
  [403, 'address-denied', 'Forbidden', {
    'an address that is not GitHub\'s': { options: { access: 'github' } },
    'GitHub\'s address, claimed by an untrusted peer': { options: { access: 'github' }, headers: forwardedFor(GITHUB_ADDRESS) },
    'a denied address, whatever the method': { options: { access: 'github' }, method: 'PUT' },
  }],
  [403, 'address-unknown', 'Forbidden', {
    'a trusted proxy that names no address': { options: behindProxy, headers: forwardedFor('unknown') },
  }],
  [405, 'method-not-allowed', 'Method Not Allowed', {
    'a GET': { method: 'GET', body: '', headers: unsigned },
    'a signed PUT': { method: 'PUT' },
  }],
  [405, 'method-not-allowed', '', {
    'a HEAD': { method: 'HEAD', body: '' },
  }],
  [403, 'signature-missing', 'Forbidden', {
    'no signature': { headers: unsigned },
    'no signature on a body of 150 kB': { headers: unsigned, body: sized(150_000) },
  }],
  [403, 'signature-mismatch', 'Forbidden', {
    'another secret': { headers: { [SIGNATURE]: hubSignature('another', JSON_BODY) } },
    'a signature that is short and not hex': { headers: { [SIGNATURE]: 'sha256=xyz' } },
    'a second signature after the right one': { headers: { [SIGNATURE]: [signed, 'sha256=00'] } },
    'a URL that has no secret': { options: { secretAt: '/webhook?site=a' }, query: '?site=b' },
    'a changed body that is not JSON either': { body: 'nonsense', headers: { [SIGNATURE]: signed } },
  }],
  [400, 'event-not-accepted', 'Bad Request', {
    'a ping that is not listed': { options: { events: ['push'] }, headers: { 'x-github-event': 'ping' } },
  }],
  [400, 'payload-invalid', 'Bad Request', {
    'broken JSON': { body: '{"text":' },
    'an empty body': { body: '' },
    'a payload in the query alone': { body: 'a=b', headers: form, query: '?payload=%7B%7D' },
  }],
  [200, 'done', 'OK', {
    'JSON with text outside ASCII': {},
    'JSON that no serialiser would write': { body: `\uFEFF {\r\n"t\\u0065xt" :\t"${TEXT}" }\n` },
    'JSON labelled as a form': { headers: form },
    'JSON with no content type': { headers: typed(undefined) },
    'a form': { body: String(new URLSearchParams({ payload: JSON_BODY })), headers: form },
    'a multipart form': { body: multipart, headers: typed('multipart/form-data; boundary=b') },
    'a SHA-1 signature': { headers: { ...unsigned, 'x-hub-signature': hubSignature(SECRET, JSON_BODY, 'sha1') } },
    'an allowed address': { options: { access: [{ allow: '127.0.0.1' }] } },
    'GitHub\'s address, named by a trusted proxy': { options: behindProxy, headers: forwardedFor(GITHUB_ADDRESS), ip: GITHUB_ADDRESS },
    'a secret chosen by the URL': { options: { secretAt: '/webhook?site=a%20b' }, query: '?site=a%20b' },
    'a chunked body': { headers: chunked },
    'a body of exactly limits.body': { options: { limits: { body: 1000 } }, body: sized(1000) },
    'a body of 150 kB': { body: sized(150_000) },
    'a body of 25 MB': { body: sized(25_000_000) },
    'a hook that ends within respondWithinMs': { options: { respondWithinMs: 600_000 } },
  }],
  [202, 'declined', 'Accepted', {
    'a hook that returns false': { reply: { result: false } },
  }],
  [500, 'hook-failed', `<b>${TEXT}</b>\r\n\r\nmore`, {
    'a hook that throws': { reply: { throw: `<b>${TEXT}</b>\r\n\r\nmore` } },
  }],
  [202, 'hook-failed', 'Accepted', {
    'a hook that throws under safe': { options: { safe: true }, reply: { throw: 'broken' } },
  }],
  [413, 'body-too-large', 'Payload Too Large', {
    'a body one byte over limits.body': { options: { limits: { body: 1000 } }, body: sized(1001) },
    'a chunked body over limits.body': { options: { limits: { body: 1000 } }, body: sized(1001), headers: chunked },
  }],
  [503, 'closing', 'Service Unavailable', {
    'an app that is closing': { options: { closed: true } },
  }],
  [503, 'queue-unavailable', 'Service Unavailable', {
    'a store that is down': { options: { store: {} } },
  }],
  [202, 'queued', 'Accepted', {
    'a delivery that is stored': { options: { store: { verdict: 'queued' } } },
  }],
  [202, 'duplicate', 'Accepted', {
    'a delivery that the store has seen': { options: { store: { verdict: 'duplicate' } } },
  }],
] as const

export const ROWS = TABLE.flatMap(([status, reason, body, deliveries]) =>
  Object.entries(deliveries).map(([name, delivery]) => ({
    name,
    delivery: { body: JSON_BODY, ...delivery },
    expected: { status, reason, body },
  })),
)
