import { header } from '../../providers/provider.js'
import type { Incoming } from '../incoming.js'
import type { FixedLimits } from './limits.js'
import { Refusal } from '../outcome.js'
import { SpareMemory } from '../spare-memory.js'
import { Upload, tooLarge } from '../upload.js'

const FLOOD_BYTES = 16 * 1024 * 1024

/**
 * The bodies that one app is reading, held together to its limits. A Set and a timer for each body
 * would cost a tenth of a delivery's time, so they are kept in a list and share one timer.
 */
export class Uploads {
  readonly limits: FixedLimits
  /** Set while unfinished bodies hold more than ordinary traffic does. */
  spare: SpareMemory | undefined
  readonly #open: Upload[] = []
  #buffered = 0
  #timer: NodeJS.Timeout | undefined

  constructor(limits: FixedLimits) {
    this.limits = limits
  }

  read(request: Incoming, startedAt: number): Promise<Buffer | Refusal> | Refusal {
    // A declared length can refuse a body early. It never stands in for counting.
    if (Number(header(request.headers, 'content-length')) > this.limits.body) {
      return tooLarge(this.limits)
    }
    return new Promise((resolve) => {
      const upload = new Upload(this, startedAt, resolve)
      upload.index = this.#open.push(upload) - 1
      if (!request.sharesTimers)
        upload.timer = setTimeout(() => upload.timeOut(), this.limits.readMs)
      else if (!this.#timer) this.#timeOutIn(this.limits.readMs)
      request.read(upload)
    })
  }

  /** Takes note of bytes that have come, and ends whatever upload no longer fits. */
  count(upload: Upload, bytes: number): void {
    this.#buffered += bytes
    if (this.#buffered > FLOOD_BYTES) this.spare ??= new SpareMemory()
    if (upload.size > this.limits.body) upload.finish(tooLarge(this.limits))
    else if (this.#buffered > this.limits.buffered) this.#dropLargest()
  }

  remove(upload: Upload): void {
    this.#buffered -= upload.size
    if (this.#buffered <= FLOOD_BYTES) this.spare = undefined
    const last = this.#open.pop() as Upload
    if (last === upload) return
    last.index = upload.index
    this.#open[last.index] = last
  }

  /** Refuses the uploads that are still open, and stops the timer. */
  refuseAll(refusal: Refusal): void {
    for (const upload of [...this.#open]) upload.finish(refusal)
    clearTimeout(this.#timer)
    this.#timer = undefined
  }

  /** Ordinary deliveries then pass during a flood. It always frees at least the newest chunk. */
  #dropLargest(): void {
    const explain = (): string =>
      `unfinished bodies fill \`limits.buffered\`, ${this.limits.buffered} bytes, and this was the largest`
    const largest = this.#open.reduce((most, one) => (one.size > most.size ? one : most))
    largest.finish(new Refusal('busy', explain))
  }

  #timeOutIn(ms: number): void {
    // An open upload has a socket to keep the process alive.
    this.#timer = setTimeout(() => this.#timeOutOverdue(), ms).unref()
  }

  #timeOutOverdue(): void {
    this.#timer = undefined
    const now = performance.now()
    let next = Infinity
    for (const upload of [...this.#open]) {
      const left = upload.startedAt + this.limits.readMs - now
      if (left <= 0) upload.timeOut()
      else next = Math.min(next, left)
    }
    if (next < Infinity) this.#timeOutIn(Math.ceil(next))
  }
}
