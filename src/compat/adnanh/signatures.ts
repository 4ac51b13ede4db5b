import type { Buffer } from 'node:buffer'
import { hmac, sameDigest } from '../../providers/hmac.js'
import { checkTimestamp } from '../../providers/timestamp.js'
import type { HookRequest } from './request.js'
import type { Verdict } from './verdict.js'

const MOST_SIGNATURES = 100

const RIGHT: Verdict = { holds: true, cause: 'the signature is right' }
const WRONG: Verdict = {
  holds: false,
  fault: 'signature',
  cause:
    'the signature does not match the body. Check that the sender and the rule have the same ' +
    'secret and the same hash',
}

/** A lone signature may leave out its `sha256=`, and one in a list may not. */
export function checkHmac(hash: string, secret: Buffer, body: Buffer, sent: string): Verdict {
  const digest = hmac(hash, secret).update(body).digest('hex')
  const listed = sent.split(',', MOST_SIGNATURES)
  const right =
    sameDigest(digest, sent) || listed.some((one) => sameDigest(`${hash}=${digest}`, one))
  return right ? RIGHT : WRONG
}

// Such as "Fri 08 Sep 2017 11:24:32 UTC".
const SCALR_DATE = /^[A-Za-z]{3} (\d\d [A-Za-z]{3} \d{4} \d\d:\d\d:\d\d) [A-Z]{3,4}$/

export function checkScalr(secret: Buffer, request: HookRequest): Verdict {
  const sent = request.get({ source: 'header', name: 'X-Signature' })?.toString()
  const date = request.get({ source: 'header', name: 'Date' })?.toString()
  if (sent === undefined || date === undefined) {
    return { holds: false, cause: 'the header X-Signature or Date is missing' }
  }
  const digest = hmac('sha1', secret).update(request.body).update(date).digest('hex')
  if (!sameDigest(digest, sent)) return WRONG
  const written = SCALR_DATE.exec(date)?.[1]
  const time = written ? Date.parse(`${written} UTC`) : NaN
  if (Number.isNaN(time)) {
    return { holds: false, fault: 'broken', cause: "the header Date is not in Scalr's form" }
  }
  const stale = checkTimestamp('Date', String(time / 1000))
  return stale ? { ...WRONG, ...stale } : RIGHT
}
