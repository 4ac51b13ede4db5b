import { Buffer } from 'node:buffer'
import { header } from '../../providers/provider.js'
import type { ProviderRequest } from '../../providers/provider.js'
import type { Incoming } from '../incoming.js'
import { LinkedList } from './linked-list.js'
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
  readonly startedAt: number
  readonly finish: (body: Buffer | Refusal) => void
}

/** Reads the bodies of one app's requests, and keeps them within its limits, each and together. */
export class BodyReader {
  /** Set if the app has a queue, whose bodies stay in memory until they are stored. */
  readonly queueBudget: QueueBudget | undefined
  readonly #limits: FixedLimits
  readonly #uploads = new LinkedList<Upload>()
  #buffered = 0
  /** Set during a flood. */
  #pool: BufferPool | undefined
  /** One timer for all uploads. A timer per upload adds 3% (bench/in-process.ts). */
  #timer: NodeJS.Timeout | undefined

  constructor(limits: FixedLimits, hasQueue: boolean) {
    this.#limits = limits
    this.queueBudget = hasQueue ? new QueueBudget(limits) : undefined
  }

  /** Resolves to the request with its body. */
  read(request: Incoming, needsExactBytes: boolean): Promise<ProviderRequest | Refusal> {
    const { method, url, headers } = request
    return new Promise((resolve) => {
      const finish = (body: Buffer | string | Refusal): void => {
        if (body instanceof Refusal) resolve(body)
        else if (typeof body !== 'string') resolve({ method, url, headers, body, text: undefined })
        else resolve({ method, url, headers, body: Buffer.from(body), text: body })
      }
      const body = bodyReadByHost(request, needsExactBytes, this.#limits)
      if (body !== undefined) return finish(body)
      // A declared length can refuse a body early, but the bytes are always counted.
      const declared = Number(header(headers, 'content-length'))
      if (declared > this.#limits.body) return finish(tooLarge(this.#limits))
      this.#readStream(request, finish)
    })
  }

  /** Takes back the memory of a refused body. */
  discard(body: Buffer): void {
    this.#pool?.reclaim(body)
  }

  /** Refuses the uploads that are still open, and stops the timer. */
  refuseAll(refusal: Refusal): void {
    for (const upload of this.#uploads.items()) upload.finish(refusal)
    clearTimeout(this.#timer)
    this.#timer = undefined
  }

  #readStream(request: Incoming, done: Upload['finish']): void {
    const bytes = new BodyBytes()
    const finish: Upload['finish'] = (body) => {
      if (!link.remove()) return
      if (ownTimer) clearTimeout(ownTimer)
      this.#buffered -= bytes.size
      bytes.release(this.#pool)
      if (this.#buffered <= FLOOD_BYTES) this.#pool = undefined
      done(body)
    }
    const upload = { bytes, startedAt: performance.now(), finish }
    const link = this.#uploads.add(upload)
    const { readMs } = this.#limits
    const ownTimer =
      !request.timersOutliveRequest && setTimeout(() => this.#timeOut(upload), readMs)
    if (!ownTimer && !this.#timer) this.#checkDeadlinesIn(readMs)
    request.read({
      write: (chunk) => {
        if (link.isListed) this.#add(upload, chunk)
        return link.isListed
      },
      end: () => link.isListed && finish(bytes.whole(this.#pool)),
      fail: () => link.isListed && finish(hungUp(bytes.size)),
    })
  }

  #add({ bytes, finish }: Upload, chunk: Uint8Array): void {
    const { limit = this.#limits.buffered, bytes: beingStored = 0 } = this.queueBudget ?? {}
    bytes.add(chunk, this.#pool)
    this.#buffered += chunk.length
    if (this.#buffered > FLOOD_BYTES) this.#pool ??= new BufferPool()
    if (bytes.size > this.#limits.body) finish(tooLarge(this.#limits))
    else if (this.#buffered + beingStored > limit) this.#refuseLargest(limit)
  }

  /** Lets small deliveries pass during a flood. It frees at least as much as the newest chunk. */
  #refuseLargest(limit: number): void {
    const share = limit < this.#limits.buffered ? 'their part of ' : ''
    const explain = (): string =>
      `unfinished bodies fill ${share}\`limits.buffered\`, ${limit} bytes, and this was the largest`
    const largest = this.#uploads.items().reduce((a, b) => (b.bytes.size > a.bytes.size ? b : a))
    largest.finish(new Refusal('busy', explain))
  }

  #checkDeadlinesIn(ms: number): void {
    const check = (): void => {
      this.#timer = undefined
      let soonestMs = Infinity
      for (const upload of this.#uploads.items()) {
        const leftMs = upload.startedAt + this.#limits.readMs - performance.now()
        if (leftMs <= 0) this.#timeOut(upload)
        else soonestMs = Math.min(soonestMs, leftMs)
      }
      if (soonestMs < Infinity) this.#checkDeadlinesIn(Math.ceil(soonestMs))
    }
    // An open upload has a socket to keep the process alive.
    this.#timer = setTimeout(check, ms).unref()
  }

  #timeOut({ bytes: { size }, finish }: Upload): void {
    const explain = (): string =>
      `its body did not end within \`limits.readMs\`, ${this.#limits.readMs} ms; ${size} bytes came`
    finish(new Refusal('body-timeout', explain))
  }
}

function hungUp(size: number): Refusal {
  return new Refusal('payload-invalid', () => `the sender hung up after ${size} bytes of the body`)
}
