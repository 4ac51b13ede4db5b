import { Refusal } from '../outcome.js'
import { checkCount, checkDuration, checkKeys } from '../../option-error.js'

/** Limits on the size of bodies, and on the time that they take to arrive. */
export interface Limits {
  /**
   * The largest body, in bytes. GitHub sends at most 25 MB.
   * @defaultValue 25 MiB
   */
  body?: number | undefined
  /**
   * The most bytes held by all unfinished bodies together. Above it the largest gets 503 `busy`.
   * @defaultValue 256 MiB, or `body` if that is more
   */
  buffered?: number | undefined
  /**
   * How long a body may take to arrive.
   * @defaultValue 30 s
   */
  readMs?: number | undefined
}

export type FixedLimits = Readonly<Record<keyof Limits, number>>

const MiB = 1024 * 1024

export function compileLimits(limits: unknown = {}): FixedLimits {
  checkKeys('limits', limits, ['body', 'buffered', 'readMs'])
  const { body = 25 * MiB, buffered, readMs = 30_000 } = limits as Limits
  return {
    body: checkCount('limits.body', body, 'bytes'),
    buffered: checkCount('limits.buffered', buffered ?? Math.max(256 * MiB, body), 'bytes'),
    readMs: checkDuration('limits.readMs', readMs, 1),
  }
}

export function tooLarge({ body }: FixedLimits): Refusal {
  return new Refusal('body-too-large', () => `its body is over \`limits.body\`, ${body} bytes`)
}
