import { Buffer } from 'node:buffer'
import { header } from '../providers/provider.js'
import type { BodySink, Incoming } from './incoming.js'
import type { FixedLimits } from './limits.js'
import { Refusal } from './outcome.js'

// A Buffer costs about 100 bytes beside its content, so a body sent a byte at a time would take
// far more than the limits count. Past the first few chunks, small ones are joined as they come.
const CHUNKS_KEPT_APART = 16
const SMALL_CHUNK = 4096

export function tooLarge({ body }: FixedLimits): Refusal {
  return new Refusal('body-too-large', () => `its body is over \`limits.body\`, ${body} bytes`)
}

/** The bodies that one app is reading, held together to its limits. */
export class Uploads {
  readonly limits: FixedLimits
  readonly open = new Set<Upload>()
  buffered = 0

  constructor(limits: FixedLimits) {
    this.limits = limits
  }

  read(request: Incoming): Promise<Buffer | Refusal> | Refusal {
    // A declared length can refuse a body early. It never stands in for counting.
    if (Number(header(request.headers, 'content-length')) > this.limits.body) {
      return tooLarge(this.limits)
    }
    return new Promise((resolve) => request.read(new Upload(this, resolve)))
  }

  /** The largest goes first, so that ordinary deliveries pass during a flood. */
  makeRoom(): void {
    while (this.buffered > this.limits.buffered) {
      let largest: Upload | undefined
      for (const upload of this.open) if (!largest || upload.size > largest.size) largest = upload
      largest?.finish(
        new Refusal(
          'busy',
          () =>
            `unfinished bodies fill \`limits.buffered\`, ${this.limits.buffered} bytes, and ` +
            'this was the largest',
        ),
      )
    }
  }

  refuseAll(refusal: Refusal): void {
    for (const upload of this.open) upload.finish(refusal)
  }
}

class Upload implements BodySink {
  size = 0
  /** Unset once the upload has finished. */
  #chunks: Uint8Array[] | undefined = []
  readonly #uploads: Uploads
  readonly #resolve: (result: Buffer | Refusal) => void
  readonly #timer: NodeJS.Timeout

  constructor(uploads: Uploads, resolve: (result: Buffer | Refusal) => void) {
    this.#uploads = uploads
    this.#resolve = resolve
    this.#timer = setTimeout(() => this.#timeOut(), uploads.limits.readMs)
    uploads.open.add(this)
  }

  write(chunk: Uint8Array): boolean {
    const chunks = this.#chunks
    if (!chunks) return false
    const uploads = this.#uploads
    this.size += chunk.length
    uploads.buffered += chunk.length
    const previous = chunks.length > CHUNKS_KEPT_APART ? chunks.at(-1) : undefined
    if (previous && previous.length < SMALL_CHUNK) {
      chunks[chunks.length - 1] = Buffer.concat([previous, chunk])
    } else chunks.push(chunk)
    if (this.size > uploads.limits.body) this.finish(tooLarge(uploads.limits))
    else uploads.makeRoom()
    return this.#chunks !== undefined
  }

  end(): void {
    const chunks = this.#chunks
    if (!chunks) return
    const [only] = chunks
    const whole = chunks.length === 1 && Buffer.isBuffer(only)
    this.finish(whole ? only : Buffer.concat(chunks, this.size))
  }

  fail(): void {
    if (!this.#chunks) return
    const explain = (): string => `the sender hung up after ${this.size} bytes of the body`
    this.finish(new Refusal('payload-invalid', explain))
  }

  #timeOut(): void {
    const { readMs } = this.#uploads.limits
    const explain = (): string =>
      `its body did not end within \`limits.readMs\`, ${readMs} ms; ${this.size} bytes came`
    this.finish(new Refusal('body-timeout', explain))
  }

  finish(result: Buffer | Refusal): void {
    this.#chunks = undefined
    clearTimeout(this.#timer)
    this.#uploads.open.delete(this)
    this.#uploads.buffered -= this.size
    this.#resolve(result)
  }
}
