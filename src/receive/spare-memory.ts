import { Buffer } from 'node:buffer'

export const PAGE = 64 * 1024

/**
 * Memory that is used again during a flood. The collector is slow to free what was held for long
 * or is large, so refused bodies would otherwise take over twice `limits.buffered`.
 */
export class SpareMemory {
  readonly #pages: Buffer[] = []
  readonly #joined = new WeakSet<object>()
  #reclaimed: ArrayBufferLike | undefined

  takePage(): Buffer {
    return this.#pages.pop() ?? Buffer.allocUnsafeSlow(PAGE)
  }

  returnPages(pages: readonly Buffer[]): void {
    for (const page of pages) this.#pages.push(page)
  }

  /** As `Buffer.concat`. The room is rounded up so that it can serve a body of another size. */
  join(parts: readonly Uint8Array[], size: number): Buffer {
    const room = 2 ** Math.ceil(Math.log2(size))
    const store = this.#reclaimed?.byteLength === room ? this.#reclaimed : new ArrayBuffer(room)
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
