import { Buffer } from 'node:buffer'
import { header } from '../../providers/provider.js'
import type { ProviderRequest } from '../../providers/provider.js'
import type { Incoming } from '../incoming.js'
import { LinkedList } from '../linked-list.js'
import { Refusal } from '../outcome.js'
import { bodyReadByHost } from './already-read.js'
import { BodyBytes, BufferPool } from './buffers.js'
import { tooLarge } from './limits.js'
import type { FixedLimits } from './limits.js'
import { QueueBudget } from './queue-budget.js'

/** Ordinary traffic never has this much in unfinished bodies. */
const FLOOD_BYTES = 16 * 1024 * 1024

/** One body that is being read. */
interface Upload {
  readonly bytes: BodyBytes
  readonly finish: (body: Buffer | Refusal) => void
}

/** A request, and a timer that counts from its arrival. */
interface TimedRequest {
  readonly request: Incoming
  after(ms: number, action: () => void): () => void
}

/** Reads the bodies of one app's requests, and keeps them within its limits, each and together. */
export class BodyReader {
  readonly limits: FixedLimits
  /** Only an app with a queue uses it. */
  readonly queueBudget: QueueBudget
  readonly #uploads = new LinkedList<Upload>()
  #buffered = 0
  /** Set during a flood. */
  #pool: BufferPool | undefined

  constructor(limits: FixedLimits) {
    this.limits = limits
    this.queueBudget = new QueueBudget(limits)
  }

  /** Resolves to the request with its body. */
  read(
    exchange: TimedRequest,
    needsExactBytes: boolean,
    forQueue = false,
  ): Promise<ProviderRequest | Refusal> {
    const { request } = exchange
    const { method, url, headers } = request
    return new Promise((resolve) => {
      const finish = (body: Buffer | string | Refusal): void => {
        if (body instanceof Refusal) resolve(body)
        else if (typeof body !== 'string') resolve({ method, url, headers, body, text: undefined })
        else resolve({ method, url, headers, body: Buffer.from(body), text: body })
      }
      const body = bodyReadByHost(request, needsExactBytes, this.limits)
      if (body !== undefined) finish(body)
      // A declared length can refuse a body early, but the bytes are always counted.
      else if (Number(header(headers, 'content-length')) > this.limits.body)
        finish(tooLarge(this.limits))
      else
        this.#readStream(exchange, finish, forQueue ? this.queueBudget.limit : this.limits.buffered)
    })
  }

  /** Takes back the memory of a refused body. */
  discard(body: Buffer): void {
    this.#pool?.reclaim(body)
  }

  refuseAll(refusal: Refusal): void {
    for (const { item } of this.#uploads.links()) item.finish(refusal)
  }

  #readStream(exchange: TimedRequest, done: Upload['finish'], maxBuffered: number): void {
    const { readMs } = this.limits
    const bytes = new BodyBytes()
    const finish: Upload['finish'] = (body) => {
      if (!link.remove()) return
      cancelTimeout()
      this.#buffered -= bytes.size
      bytes.release(this.#pool)
      if (this.#buffered <= FLOOD_BYTES) this.#pool = undefined
      done(body)
    }
    const upload = { bytes, finish }
    const link = this.#uploads.add(upload)
    const cancelTimeout = exchange.after(readMs, () => finish(timedOut(readMs, bytes.size)))
    exchange.request.read({
      write: (chunk) => {
        if (link.isListed) this.#add(upload, chunk, maxBuffered)
        return link.isListed
      },
      end: () => link.isListed && finish(bytes.whole(this.#pool)),
      fail: () => link.isListed && finish(hungUp(bytes.size)),
    })
  }

  #add({ bytes, finish }: Upload, chunk: Uint8Array, maxBuffered: number): void {
    bytes.add(chunk, this.#pool)
    this.#buffered += chunk.length
    if (this.#buffered > FLOOD_BYTES) this.#pool ??= new BufferPool()
    if (bytes.size > this.limits.body) finish(tooLarge(this.limits))
    else if (this.#buffered + this.queueBudget.bytes > maxBuffered) this.#refuseLargest(maxBuffered)
  }

  /** Ordinary deliveries then pass during a flood. This always frees at least the newest chunk. */
  #refuseLargest(maxBuffered: number): void {
    const explain = (): string =>
      `unfinished bodies fill ${maxBuffered < this.limits.buffered ? 'their part of ' : ''}\`limits.buffered\`, ` +
      `${maxBuffered} bytes, and this was the largest`
    const uploads = this.#uploads.links().map(({ item }) => item)
    const largest = uploads.reduce((a, b) => (b.bytes.size > a.bytes.size ? b : a))
    largest.finish(new Refusal('busy', explain))
  }
}

function timedOut(readMs: number, size: number): Refusal {
  return new Refusal(
    'body-timeout',
    () => `its body did not end within \`limits.readMs\`, ${readMs} ms; ${size} bytes came`,
  )
}

function hungUp(size: number): Refusal {
  return new Refusal('payload-invalid', () => `the sender hung up after ${size} bytes of the body`)
}
