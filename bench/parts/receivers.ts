// The receivers under test. Each checks the signature, parses the payload and calls a hook.
import { Buffer, isAscii } from 'node:buffer'
import { createHmac, createSecretKey, timingSafeEqual } from 'node:crypto'
import type { RequestListener } from 'node:http'
import { Webhooks, createNodeMiddleware } from '@octokit/webhooks'
import createGithubHandler from 'github-webhook-handler'
import { createWebhookApp } from 'hookline'
import type { Access } from 'hookline'
import { EVENTS, SECRET } from './deliveries.js'

const hook = (payload: unknown): boolean => typeof payload === 'object'
const quiet = (): void => undefined

/** The least that any receiver must do: read, one HMAC, one parse. */
function floor(answerHeaders?: Record<string, string>): RequestListener {
  const key = createSecretKey(Buffer.from(SECRET))
  return (req, res) => {
    const chunks: Buffer[] = []
    req.on('data', (chunk: Buffer) => chunks.push(chunk))
    req.on('end', () => {
      const body = chunks.length === 1 ? (chunks[0] as Buffer) : Buffer.concat(chunks)
      const ours = Buffer.from(`sha256=${createHmac('sha256', key).update(body).digest('hex')}`)
      const theirs = Buffer.from(String(req.headers['x-hub-signature-256']))
      const signed = ours.length === theirs.length && timingSafeEqual(ours, theirs)
      if (signed) hook(JSON.parse(body.toString(isAscii(body) ? 'latin1' : 'utf8')))
      res.statusCode = signed ? 200 : 403
      if (answerHeaders) res.writeHead(res.statusCode, answerHeaders)
      res.end(signed ? 'OK' : 'Forbidden')
    })
  }
}

/** With its access rules, signature check and event list all on. */
export function hookline(access: Access = [{ allow: ['github', 'loopback'] }]): RequestListener {
  return createWebhookApp({ secret: SECRET, events: EVENTS, access, hook, logger: quiet })
}

function octokit(): RequestListener {
  const log = { debug: quiet, info: quiet, warn: quiet, error: quiet }
  const webhooks = new Webhooks({ secret: SECRET, log })
  webhooks.onAny(({ payload }) => hook(payload))
  return createNodeMiddleware(webhooks, { path: '/', log })
}

function githubWebhookHandler(): RequestListener {
  const handler = createGithubHandler({ path: '/', secret: SECRET })
  handler.on('*', ({ payload }) => hook(payload))
  handler.on('error', quiet)
  return (req, res) => handler(req, res, quiet)
}

export const RECEIVERS: Record<string, () => RequestListener> = {
  floor,
  hookline,
  '@octokit/webhooks': octokit,
  'github-webhook-handler': githubWebhookHandler,
}

/** Over HTTP, one more shows what the headers of hookline's answer cost by themselves. */
export const HTTP_RECEIVERS: typeof RECEIVERS = {
  ...RECEIVERS,
  "floor, hookline's headers": () =>
    floor({
      'Content-Type': 'text/plain; charset=utf-8',
      'X-Content-Type-Options': 'nosniff',
      'X-Hookline-Reason': 'done',
      'Content-Length': '2',
    }),
}
