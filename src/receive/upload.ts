import { BodyBytes } from './body/buffers.js'
import type { BodySink } from './incoming.js'
import type { FixedLimits } from './body/limits.js'
import { Refusal } from './outcome.js'
import type { Uploads } from './body/reader.js'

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
  #bytes: BodyBytes | undefined = new BodyBytes()
  readonly #uploads: Uploads
  readonly #resolve: (result: Buffer | Refusal) => void

  constructor(uploads: Uploads, startedAt: number, resolve: (result: Buffer | Refusal) => void) {
    this.#uploads = uploads
    this.startedAt = startedAt
    this.#resolve = resolve
  }

  write(chunk: Uint8Array): boolean {
    if (!this.#bytes) return false
    this.#bytes.add(chunk, this.#uploads.spare)
    this.size = this.#bytes.size
    this.#uploads.count(this, chunk.length)
    return this.#bytes !== undefined
  }

  end(): void {
    if (this.#bytes) this.finish(this.#bytes.whole(this.#uploads.spare))
  }

  fail(): void {
    if (!this.#bytes) return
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
    this.#bytes?.release(this.#uploads.spare)
    this.#bytes = undefined
    if (this.timer) clearTimeout(this.timer)
    this.#uploads.remove(this)
    this.#resolve(result)
  }
}
