import { Buffer } from 'node:buffer'
import type { BodySink } from './incoming.js'
import type { FixedLimits } from './limits.js'
import { Refusal } from './outcome.js'
import type { Uploads } from './uploads.js'

// A Buffer costs about 100 bytes beside its content, so a body sent a byte at a time would take
// far more than the limits count. Past the first few chunks, small ones are joined as they come.
const CHUNKS_KEPT_APART = 16
const SMALL_CHUNK = 4096

export function tooLarge({ body }: FixedLimits): Refusal {
  return new Refusal('body-too-large', () => `its body is over \`limits.body\`, ${body} bytes`)
}

/** One body that is being read. */
export class Upload implements BodySink {
  size = 0
  /** Its place among the open uploads. */
  index = 0
  /** Set where it cannot use the timer that uploads share. */
  timer: NodeJS.Timeout | undefined
  readonly startedAt: number
  /** Unset once the upload has finished. */
  #chunks: Uint8Array[] | undefined = []
  readonly #uploads: Uploads
  readonly #resolve: (result: Buffer | Refusal) => void

  constructor(uploads: Uploads, startedAt: number, resolve: (result: Buffer | Refusal) => void) {
    this.#uploads = uploads
    this.startedAt = startedAt
    this.#resolve = resolve
  }

  write(chunk: Uint8Array): boolean {
    const chunks = this.#chunks
    if (!chunks) return false
    const previous = chunks.length > CHUNKS_KEPT_APART ? chunks.at(-1) : undefined
    if (previous && previous.length < SMALL_CHUNK) {
      chunks[chunks.length - 1] = Buffer.concat([previous, chunk])
    } else chunks.push(chunk)
    this.#uploads.count(this, chunk.length)
    return this.#chunks !== undefined
  }

  end(): void {
    const chunks = this.#chunks
    if (!chunks) return
    const only = chunks[0]
    const whole = chunks.length === 1 && Buffer.isBuffer(only)
    this.finish(whole ? only : Buffer.concat(chunks, this.size))
  }

  fail(): void {
    if (!this.#chunks) return
    const explain = (): string => `the sender hung up after ${this.size} bytes of the body`
    this.finish(new Refusal('payload-invalid', explain))
  }

  timeOut(): void {
    const { readMs } = this.#uploads.limits
    const explain = (): string =>
      `its body did not end within \`limits.readMs\`, ${readMs} ms; ${this.size} bytes came`
    this.finish(new Refusal('body-timeout', explain))
  }

  finish(result: Buffer | Refusal): void {
    this.#chunks = undefined
    if (this.timer) clearTimeout(this.timer)
    this.#uploads.remove(this)
    this.#resolve(result)
  }
}
