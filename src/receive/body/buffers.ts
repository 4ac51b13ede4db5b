// Holds the bytes of unfinished bodies, in a way that keeps a flood within `limits.buffered`.
import { Buffer } from 'node:buffer'

export const PAGE = 64 * 1024

/**
 * Memory that is reused during a flood. The garbage collector is slow to free large or long-lived
 * buffers, so refused bodies would otherwise take over twice `limits.buffered` (bench/flood.ts).
 */
export class BufferPool {
  readonly #pages: Buffer[] = []
  readonly #joined = new WeakSet<object>()
  #reclaimed: ArrayBufferLike | undefined

  takePage(): Buffer {
    return this.#pages.pop() ?? Buffer.allocUnsafeSlow(PAGE)
  }

  returnPages(pages: readonly Buffer[]): void {
    for (const page of pages) this.#pages.push(page)
  }

  /** As `Buffer.concat`. The capacity is rounded up so that it also fits a body of another size. */
  join(parts: readonly Uint8Array[], size: number): Buffer {
    const capacity = 2 ** Math.ceil(Math.log2(size))
    const store =
      this.#reclaimed?.byteLength === capacity ? this.#reclaimed : new ArrayBuffer(capacity)
    if (store === this.#reclaimed) this.#reclaimed = undefined
    this.#joined.add(store)
    const whole = Buffer.from(store, 0, size)
    let at = 0
    for (const part of parts) {
      whole.set(part.subarray(0, size - at), at)
      at += part.length
    }
    return whole
  }

  /** Takes back a body that nobody will read again, if it was joined here. */
  reclaim(body: Buffer): void {
    if (this.#joined.has(body.buffer)) this.#reclaimed = body.buffer
  }
}

// A Buffer costs about 100 bytes beside its content, so a body sent a byte at a time would take
// far more than the limits count. Past the first few chunks, small ones are joined as they come.
const CHUNKS_KEPT_APART = 16
const SMALL_CHUNK = 4096

/**
 * The bytes of one unfinished body. They stay in the chunks that they came in, unless there is a
 * flood: then `pool` is given, and they go into its pages.
 */
export class BodyBytes {
  size = 0
  #chunks: Uint8Array[] = []
  /** The bytes that came after the chunks. */
  #pages: Buffer[] | undefined
  /** The bytes that are free in the last page. */
  #room = 0

  add(chunk: Uint8Array, pool: BufferPool | undefined): void {
    // A small body gets no page, since it would leave most of it empty.
    if (this.#pages || (pool && this.size >= PAGE)) this.#copy(chunk, pool)
    else this.#keep(chunk)
    this.size += chunk.length
  }

  whole(pool: BufferPool | undefined): Buffer {
    const parts = this.#pages ? [...this.#chunks, ...this.#pages] : this.#chunks
    if (this.#pages && pool) return pool.join(parts, this.size)
    const only = parts[0]
    return parts.length === 1 && Buffer.isBuffer(only) ? only : Buffer.concat(parts, this.size)
  }

  /** Drops the bytes, since a refused request may stay connected for a long time. */
  release(pool: BufferPool | undefined): void {
    if (this.#pages) pool?.returnPages(this.#pages)
    this.#pages = undefined
    this.#chunks = []
  }

  #keep(chunk: Uint8Array): void {
    const chunks = this.#chunks
    const previous = chunks.length > CHUNKS_KEPT_APART ? chunks.at(-1) : undefined
    if (previous && previous.length < SMALL_CHUNK) {
      chunks[chunks.length - 1] = Buffer.concat([previous, chunk])
    } else chunks.push(chunk)
  }

  #copy(chunk: Uint8Array, pool: BufferPool | undefined): void {
    const pages = (this.#pages ??= [])
    for (let at = 0; at < chunk.length;) {
      if (this.#room === 0) {
        pages.push(pool?.takePage() ?? Buffer.allocUnsafeSlow(PAGE))
        this.#room = PAGE
      }
      const piece = chunk.subarray(at, at + this.#room)
      pages.at(-1)?.set(piece, PAGE - this.#room)
      this.#room -= piece.length
      at += piece.length
    }
  }
}
