// A message is copied twice on its way between threads, and an idle thread seldom collects garbage.
// A few 24 MB bodies would take hundreds of megabytes that way (bench/queue-memory.ts).
import { MessageChannel } from 'node:worker_threads'
import type { Job, Result, Statement } from './messages.js'

const LARGE_BYTES = 256 * 1024

/** Returns the memory of the large blobs among these values. */
function largeBuffers(values: unknown[]): ArrayBuffer[] {
  return values
    .map((value) => (ArrayBuffer.isView(value) ? value.buffer : value))
    .filter(
      (value): value is ArrayBuffer =>
        ((value as ArrayBuffer | null)?.byteLength ?? 0) >= LARGE_BYTES,
    )
}

export function blobsOfJob({ statements }: Job): ArrayBuffer[] {
  return largeBuffers(statements.flatMap(([, values = []]) => values))
}

export function blobsOfResults(results: Result[]): ArrayBuffer[] {
  const rows = results.flatMap((result) => (typeof result === 'number' ? [] : result))
  return largeBuffers(rows.flatMap((row) => Object.values(row as object) as unknown[]))
}

/** Returns the job with its own copies of the large blobs, which can then be transferred. */
export function withOwnBlobs(job: Job): Job {
  const copy = ([sql, values = []]: Statement): Statement => [
    sql,
    values.map((value) =>
      ArrayBuffer.isView(value) && value.buffer.byteLength >= LARGE_BYTES
        ? new Uint8Array(value)
        : value,
    ),
  ]
  return { ...job, statements: job.statements.map(copy) }
}

/**
 * Returns a blob from the other thread as a Buffer. A large one is copied and freed, so that the other
 * thread can reuse its memory: it cannot make this one collect garbage when memory runs short.
 */
export function takeBlob(blob: ArrayBuffer | Uint8Array): Buffer {
  const bytes = ArrayBuffer.isView(blob)
    ? Buffer.from(blob.buffer, blob.byteOffset, blob.length)
    : Buffer.from(blob)
  if (bytes.length < LARGE_BYTES) return bytes
  const copy = Buffer.from(bytes)
  free(largeBuffers([bytes]))
  return copy
}

/** Frees memory at once, by transferring it to a port that is closed. */
export function free(buffers: ArrayBuffer[]): void {
  if (buffers.length === 0) return
  const { port1 } = new MessageChannel()
  port1.close()
  port1.postMessage(undefined, buffers)
}
