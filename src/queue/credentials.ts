// Takes credentials out of a request before it is stored: by their names, and by their values.
import { unescape } from 'node:querystring'
import type { DeliveryHeaders } from '../providers/provider.js'

const CREDENTIAL_NAME =
  /auth(?!or(?!i[sz]))|cookie|token|secret|signature|passw|passphrase|credential|session|jwt|assertion|hmac|oidc|bearer|key\]?$|(?:^|[^a-z])(?:sig|code|pass|pwd)(?:$|[^a-z])/i
/** Bitbucket's event name, and GitLab's delivery id. */
const HARMLESS_HEADERS = new Set(['x-event-key', 'idempotency-key'])
/** Proxies copy the request's URL into headers such as X-Original-URI. */
const URL_HEADER = /(?:referer|ur[il]|path)$/
/** A shorter secret could be part of a value by chance, so it must be the whole of it. */
const SHORTEST_TO_SEARCH_FOR = 8

function reveals(text: string, credentials: readonly string[]): boolean {
  return credentials.some((one) =>
    one.length < SHORTEST_TO_SEARCH_FOR ? text === one : text.includes(one),
  )
}

export function cleanUrl(url: string, credentials: readonly string[]): string {
  const isSecret = (part: string): boolean =>
    [part, unescape(part), unescape(part.replaceAll('+', ' '))].some((spelling) =>
      reveals(spelling, credentials),
    )
  const [whole = '', ...query] = url.split('?')
  const path = whole
    .replace(/^([a-z]+:\/\/)[^/]*@/i, '$1')
    .split('/')
    .map((segment) => (isSecret(segment) ? '-' : segment))
    .join('/')
  const kept = query
    .join('?')
    .split('&')
    .filter((pair) => {
      const [name = '', ...value] = pair.split('=')
      // A parameter with no name may be a token, and nothing would tell.
      if (value.length === 0 || CREDENTIAL_NAME.test(unescape(name))) return false
      return !isSecret(pair) && !isSecret(value.join('='))
    })
  const clean = kept.length > 0 ? `${path}?${kept.join('&')}` : path
  // A secret that holds `/` or `&` is in no single part.
  return isSecret(clean) ? '/' : clean
}

export function cleanHeaders(
  headers: DeliveryHeaders,
  credentials: readonly string[],
): DeliveryHeaders {
  const kept: Record<string, string | string[]> = {}
  for (const name of Object.keys(headers)) {
    const value = headers[name]
    if (value === undefined || (CREDENTIAL_NAME.test(name) && !HARMLESS_HEADERS.has(name))) continue
    const values = typeof value === 'string' ? [value] : value
    if (URL_HEADER.test(name)) {
      kept[name] = values.map((one) => cleanUrl(one, credentials)).join(', ')
    } else if (!values.some((one) => reveals(one, credentials))) kept[name] = value
  }
  return kept
}
