import type { Buffer } from 'node:buffer'
import { hmac, sameDigest } from '../../providers/hmac.js'
import { checkTimestamp } from '../../providers/timestamp.js'
import type { HookRequest } from './request.js'
import type { RuleResult } from './compiled-rule.js'

const MAX_SIGNATURES = 100

const VALID: RuleResult = { satisfied: true, cause: 'the signature is valid' }
const INVALID: RuleResult = {
  satisfied: false,
  error: 'signature',
  cause:
    'the signature does not match the body. Check that the sender and the rule have the same ' +
    'secret and the same hash',
}

/** A single signature may leave out its `sha256=` prefix. One in a list may not. */
export function checkHmac(hash: string, secret: Buffer, body: Buffer, sent: string): RuleResult {
  const digest = hmac(hash, secret).update(body).digest('hex')
  const listed = sent.split(',', MAX_SIGNATURES)
  const valid =
    sameDigest(digest, sent) || listed.some((one) => sameDigest(`${hash}=${digest}`, one))
  return valid ? VALID : INVALID
}

// Such as "Fri 08 Sep 2017 11:24:32 UTC".
const SCALR_DATE = /^[A-Za-z]{3} (\d\d [A-Za-z]{3} \d{4} \d\d:\d\d:\d\d) [A-Z]{3,4}$/

export function checkScalr(secret: Buffer, request: HookRequest): RuleResult {
  const sent = request.get({ source: 'header', name: 'X-Signature' })?.toString()
  const date = request.get({ source: 'header', name: 'Date' })?.toString()
  if (sent === undefined || date === undefined) {
    return { satisfied: false, cause: 'the header X-Signature or Date is missing' }
  }
  const digest = hmac('sha1', secret).update(request.body).update(date).digest('hex')
  if (!sameDigest(digest, sent)) return INVALID
  const written = SCALR_DATE.exec(date)?.[1]
  const time = written ? Date.parse(`${written} UTC`) : NaN
  if (Number.isNaN(time)) {
    return { satisfied: false, error: 'invalid', cause: "the header Date is not in Scalr's form" }
  }
  const stale = checkTimestamp('Date', String(time / 1000))
  return stale ? { ...INVALID, ...stale } : VALID
}
