import { Refusal } from '../outcome.js'
import { checkCount, checkDuration, checkKeys } from '../../option-error.js'

/** Limits on the size of bodies, on the time that they take to arrive, and on their JSON. */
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
  /**
   * How deeply JSON may be nested. `Infinity` lifts the limit.
   * @defaultValue 250,000, and more in proportion if `body` is raised
   */
  depth?: number | undefined
  /**
   * How many values JSON may hold. In a very large body, those that take more memory count as several.
   * `Infinity` lifts the limit.
   * @defaultValue 2,000,000, and more in proportion if `body` is raised
   */
  values?: number | undefined
}

export type FixedLimits = Readonly<Record<keyof Limits, number>>

const MiB = 1024 * 1024
const DEFAULT_BODY = 25 * MiB
/** The worst JSON within these is handled, stored and shown in 512 MiB (bench/json-limits.ts). */
const DEFAULT_DEPTH = 250_000
const DEFAULT_VALUES = 2_000_000

export function compileLimits(limits: unknown = {}): FixedLimits {
  checkKeys('limits', limits, ['body', 'buffered', 'readMs', 'depth', 'values'])
  const { body = DEFAULT_BODY, buffered, readMs = 30_000, depth, values } = limits as Limits
  const jsonLimit = (name: string, given: unknown, usual: number): number => {
    if (given === undefined) return Math.floor(usual * Math.max(1, body / DEFAULT_BODY))
    return given === Infinity ? given : checkCount(name, given)
  }
  return {
    body: checkCount('limits.body', body, 'bytes'),
    buffered: checkCount('limits.buffered', buffered ?? Math.max(256 * MiB, body), 'bytes'),
    readMs: checkDuration('limits.readMs', readMs, 1),
    depth: jsonLimit('limits.depth', depth, DEFAULT_DEPTH),
    values: jsonLimit('limits.values', values, DEFAULT_VALUES),
  }
}

export function tooLarge({ body }: FixedLimits): Refusal {
  return new Refusal('body-too-large', () => `its body is over \`limits.body\`, ${body} bytes`)
}
