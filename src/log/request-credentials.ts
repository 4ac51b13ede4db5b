// Removes credentials from a request before it is stored, both by name and by value.
import type { DeliveryHeaders } from '../providers/provider.js'
import { containsSecret } from './secrets.js'

const CREDENTIAL_NAME =
  /auth(?!or(?!i[sz]))|cookie|token|secret|signature|passw|passphrase|credential|session|jwt|assertion|hmac|oidc|bearer|key\]?$|(?:^|[^a-z])(?:sig|code|pass|pwd)(?:$|[^a-z])/i
/** Bitbucket's event name, and GitLab's delivery id. */
const HARMLESS_HEADERS = new Set(['x-event-key', 'idempotency-key'])
/** Proxies copy the request's URL into headers such as X-Original-URI. */
const URL_HEADER = /(?:referer|ur[il]|path)$/
const ESCAPED_OR_WIDE = /[%+\u0080-\uffff]/

/** One character a byte, as Node gives a header. */
const asLatin1 = (text: string): string => Buffer.from(text).toString('latin1')
const decode = (bytes: string): string =>
  bytes.replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)))

/**
 * The ways in which a text can be decoded. A client may escape only some characters, leaving a secret's own `%` as
 * it is, and a proxy may escape them all again, so secrets and texts are both decoded in every way.
 */
function decodings(text: string): string[] {
  if (!ESCAPED_OR_WIDE.test(text)) return [text]
  return [...new Set([text, asLatin1(text)])]
    .flatMap((bytes) => [bytes, decode(bytes), decode(decode(bytes))])
    .map((decoded) => decoded.replaceAll('+', ' '))
}

function reveals(text: string, credentials: readonly string[]): boolean {
  return decodings(text).some((decoded) => credentials.some((one) => containsSecret(decoded, one)))
}

/** `credentials` are in all their decodings. */
function cleanUrl(url: string, credentials: readonly string[]): string {
  const isSecret = (part: string): boolean => reveals(part, credentials)
  const [whole = '', ...query] = url.split('?')
  const path = whole
    .split('/')
    .map((segment) => (isSecret(segment) ? '-' : segment))
    .join('/')
  const pairs = query
    .join('?')
    .split('&')
    .filter((pair) => !isSecret(pair) && !isSecret(pair.slice(pair.indexOf('=') + 1)))
  // A secret that holds `/`, `?` or `&` is in no single part.
  if (isSecret(`${path}?${pairs.join('&')}`)) return '/'
  // Drop parameters with no name too, since one may be a token.
  const kept = pairs.filter(
    (pair) => pair.includes('=') && !CREDENTIAL_NAME.test(decode(pair.slice(0, pair.indexOf('=')))),
  )
  const place = path.replace(/^([a-z]+:\/\/)[^/]*@/i, '$1')
  return kept.length > 0 ? `${place}?${kept.join('&')}` : place
}

function cleanHeaders(headers: DeliveryHeaders, credentials: readonly string[]): DeliveryHeaders {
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

/** The path of the URL as it would be stored. */
export function cleanPath(url: string, credentials: readonly string[]): string {
  const [path = ''] = url.replace(/^[a-z]+:\/\/[^/?]*/i, '').split('?', 1)
  return cleanUrl(path, credentials.flatMap(decodings)) || '/'
}

interface RequestHead {
  url: string
  headers: DeliveryHeaders
}

export function withoutCredentials({
  url,
  headers,
  credentials,
}: RequestHead & { credentials: readonly string[] }): RequestHead {
  const all = credentials.flatMap(decodings)
  return { url: cleanUrl(url, all), headers: cleanHeaders(headers, all) }
}
