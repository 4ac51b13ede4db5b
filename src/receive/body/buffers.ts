import { Buffer } from 'node:buffer'
import { PAGE } from '../spare-memory.js'
import type { SpareMemory } from '../spare-memory.js'

// A Buffer costs about 100 bytes beside its content, so a body sent a byte at a time would take
// far more than the limits count. Past the first few chunks, small ones are joined as they come.
const CHUNKS_KEPT_APART = 16
const SMALL_CHUNK = 4096

/**
 * The bytes of one unfinished body. They stay in the chunks that they came in, unless there is a
 * flood: then `spare` is given, and they go into its pages.
 */
export class BodyBytes {
  size = 0
  readonly #chunks: Uint8Array[] = []
  /** They follow the chunks. */
  #pages: Buffer[] | undefined
  /** The bytes that are free in the last page. */
  #room = 0

  add(chunk: Uint8Array, spare: SpareMemory | undefined): void {
    // A small body gets no page, since it would leave most of it empty.
    if (this.#pages || (spare && this.size >= PAGE)) this.#copy(chunk, spare)
    else this.#keep(chunk)
    this.size += chunk.length
  }

  whole(spare: SpareMemory | undefined): Buffer {
    const parts = this.#pages ? [...this.#chunks, ...this.#pages] : this.#chunks
    if (this.#pages && spare) return spare.join(parts, this.size)
    const only = parts[0]
    return parts.length === 1 && Buffer.isBuffer(only) ? only : Buffer.concat(parts, this.size)
  }

  release(spare: SpareMemory | undefined): void {
    if (this.#pages) spare?.returnPages(this.#pages)
  }

  #keep(chunk: Uint8Array): void {
    const chunks = this.#chunks
    const previous = chunks.length > CHUNKS_KEPT_APART ? chunks.at(-1) : undefined
    if (previous && previous.length < SMALL_CHUNK) {
      chunks[chunks.length - 1] = Buffer.concat([previous, chunk])
    } else chunks.push(chunk)
  }

  #copy(chunk: Uint8Array, spare: SpareMemory | undefined): void {
    const pages = (this.#pages ??= [])
    for (let at = 0; at < chunk.length;) {
      if (this.#room === 0) {
        pages.push(spare?.takePage() ?? Buffer.allocUnsafeSlow(PAGE))
        this.#room = PAGE
      }
      const piece = chunk.subarray(at, at + this.#room)
      pages.at(-1)?.set(piece, PAGE - this.#room)
      this.#room -= piece.length
      at += piece.length
    }
  }
}
