import { header } from './provider.js'
import type { BuiltInProvider, DeliveryHeaders } from './provider.js'

export const SHA256_NOT_ALLOWED = 'this sender signs with sha256, which `algorithms` does not allow'

/** The first of these headers that is not empty, or `''`. */
export function firstHeader(headers: DeliveryHeaders, names: readonly string[]): string {
  for (const name of names) {
    const value = header(headers, name)
    if (value !== '') return value
  }
  return ''
}

/** Finds the signature of a sender that knows only HMAC-SHA256. */
export function sha256Header(
  names: readonly string[],
  explain: (headers: DeliveryHeaders) => string,
): Pick<BuiltInProvider, 'signature' | 'explainMissing'> {
  return {
    signature: (headers, algorithms) =>
      (algorithms.includes('sha256') && firstHeader(headers, names)) || undefined,
    explainMissing: (headers, algorithms) =>
      algorithms.includes('sha256') ? explain(headers) : SHA256_NOT_ALLOWED,
  }
}
