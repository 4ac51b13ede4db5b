// Who may see the page, and which requests may change anything.
import { Buffer } from 'node:buffer'
import { createHash, createHmac, timingSafeEqual } from 'node:crypto'
import type { IncomingHttpHeaders } from 'node:http'

/** Compares digests, so that the timing reveals neither content nor length. */
function sameText(a: string, b: string): boolean {
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest()
  return timingSafeEqual(digest(a), digest(b))
}

/** HTTP Basic authentication, with any user name. Keyboards compose accents in different ways. */
export function hasPassword(
  { authorization = '' }: IncomingHttpHeaders,
  password: string,
): boolean {
  const [, encoded = ''] = /^basic +(\S+)$/i.exec(authorization) ?? []
  const pair = Buffer.from(encoded, 'base64').toString()
  const colon = pair.indexOf(':')
  return colon >= 0 && sameText(pair.slice(colon + 1).normalize(), password.normalize())
}

/**
 * Browsers send the password with requests from other sites too, so a form also needs this CSRF
 * token, which only the page shows. It is derived from the password, so any process can check it.
 */
export function formToken(password: string, action: string, ...subject: string[]): string {
  const signed = JSON.stringify([`hookline ${action}`, ...subject])
  return createHmac('sha256', password).update(signed).digest('base64url')
}

/** Origin is not compared with Host, which proxies rewrite. */
export function isFromPage(
  headers: IncomingHttpHeaders,
  form: URLSearchParams,
  token: string,
): boolean {
  // Browsers send this only over HTTPS and to loopback.
  const site = headers['sec-fetch-site'] ?? 'same-origin'
  return site === 'same-origin' && sameText(form.get('token') ?? '', token)
}
