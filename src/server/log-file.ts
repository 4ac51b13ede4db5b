// The file that the server logs to. It may be a pipe, which must never keep the server waiting.
import { closeSync, constants, openSync, statSync, writeSync } from 'node:fs'

const FLUSH_EVERY_MS = 50

function open(path: string): number {
  if (!statSync(path, { throwIfNoEntry: false })?.isFIFO()) return openSync(path, 'a', 0o640)
  try {
    // Open a FIFO for reading too, so that the open succeeds before it has a reader.
    return openSync(path, constants.O_RDWR | constants.O_NONBLOCK)
  } catch {
    return openSync(path, constants.O_WRONLY | constants.O_NONBLOCK)
  }
}

export class LogFile {
  /** The bytes that a full pipe has not taken yet. */
  writableLength = 0
  readonly #waiting: Buffer[] = []
  #descriptor: number
  #timer: NodeJS.Timeout | undefined
  #onDrain: (() => void) | undefined

  constructor(path: string) {
    this.#descriptor = open(path)
  }

  /** If it throws, the old file stays in use. */
  reopen(path: string): void {
    const old = this.#descriptor
    this.#descriptor = open(path)
    closeSync(old)
  }

  close(): void {
    clearTimeout(this.#timer)
    closeSync(this.#descriptor)
  }

  once(_event: 'drain', listener: () => void): void {
    this.#onDrain = listener
  }

  /** Throws if the disk is full. */
  write(line: string): void {
    const bytes = Buffer.from(line)
    this.#waiting.push(bytes)
    this.writableLength += bytes.length
    if (!this.#timer) this.#flush()
  }

  #flush(): void {
    this.#timer = undefined
    try {
      for (let [first] = this.#waiting; first; [first] = this.#waiting) {
        const written = writeSync(this.#descriptor, first)
        this.writableLength -= written
        if (written === first.length) this.#waiting.shift()
        else this.#waiting[0] = first.subarray(written)
      }
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'EAGAIN') return this.#flushLater()
      this.#waiting.length = this.writableLength = 0
      throw error
    }
    const onDrain = this.#onDrain
    this.#onDrain = undefined
    onDrain?.()
  }

  #flushLater(): void {
    const flush = (): void => {
      try {
        this.#flush()
      } catch {
        // The next line meets the same error, and goes to stderr.
      }
    }
    this.#timer = setTimeout(flush, FLUSH_EVERY_MS).unref()
  }
}
