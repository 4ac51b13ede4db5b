// The test's side of scripted-app.js: it sends deliveries, and hears from the hook.
import http from 'node:http'
import { json, text } from 'node:stream/consumers'
import { onTestFinished } from 'vitest'
import { SECRET } from '../../support/app.js'
import { githubHeaders, serve } from '../../support/http.js'

/** Opens a request whose body the caller writes. A header set to `undefined` is left out. */
export function openDelivery(url, { headers, method = 'POST', from = '127.0.0.1' }) {
  const request = http.request(url, {
    method,
    localAddress: from,
    agent: false,
    headers: Object.fromEntries(
      Object.entries({ connection: 'keep-alive', ...headers }).filter(([, value]) => value != null),
    ),
  })
  onTestFinished(() => void request.destroy())
  const answer = new Promise<http.IncomingMessage>((resolve, reject) =>
    request.on('response', resolve).on('error', reject),
  ).then(async (response) => ({
    status: response.statusCode,
    reason: response.headers['x-hookline-reason'],
    body: await text(response),
    headers: response.headers,
  }))
  answer.catch(() => {})
  return { request, answer }
}

/**
 * Opens a signed delivery to a scripted app with these `options`. The hook's reports gather in
 * `calls`, and it acts on `reply`, which may be a promise.
 */
export async function begin(server, delivery = {}) {
  const { options = {}, body = '{"text":"hello"}', reply = { result: true }, query = '' } = delivery
  const calls = []
  const listener = await serve(async (req, res) => {
    calls.push(await json(req))
    res.setHeader('connection', 'close').end(JSON.stringify(await reply))
  })
  const bytes = Buffer.from(body)
  const { path = '/webhook', encodedSpace = '%20', hidesPeer } = server.host ?? {}
  const secretAt = options.secretAt?.replace('/webhook', path).replace('%20', encodedSpace)
  const headers = {
    ...githubHeaders(bytes, SECRET),
    'content-length': bytes.length,
    'x-test-options': JSON.stringify({ ...options, secretAt }),
    'x-test-peer': hidesPeer ? '127.0.0.1' : undefined,
    'x-test-listener': listener,
    ...delivery.headers,
  }
  return { ...openDelivery(server.url + query, { ...delivery, headers }), bytes, calls }
}

/** Sends the whole of such a delivery, and returns the answer and the hook's reports. */
export async function send(server, delivery = {}) {
  const { request, answer, bytes, calls } = await begin(server, delivery)
  request.end(bytes)
  return { ...(await answer), calls }
}
