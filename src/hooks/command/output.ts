import { Buffer } from 'node:buffer'
import type { Socket } from 'node:net'
import type { Readable } from 'node:stream'
import type { Log } from '../../log/log.js'
import { readLines } from './lines.js'

/** How much of the end of stderr an error quotes, in characters. */
const TAIL_LENGTH = 2000

/** How long to wait for the pipes to close once the command has exited. */
const DRAIN_MS = 100

export interface Collect {
  /** `'all'` is stdout and stderr together, in the order in which they were read. */
  from: 'stdout' | 'all'
  /** What comes after this many bytes is logged but not kept. */
  limit: number
}

export interface Output {
  /** The last lines of stderr, masked. */
  stderr: string
  /** What `collect` asked for, as printed. */
  output: Buffer
  /** Whether there was more than its limit. */
  truncated: boolean
}

/** Logs a command's output as it comes. Call the result once the command has exited. */
export function followOutput(
  pipes: { stdout: Readable; stderr: Readable },
  log: Log | undefined,
  mask: (line: string) => string,
  collect: Collect | undefined,
): () => Promise<Output> {
  const kept: Buffer[] = []
  let room = collect?.limit ?? 0
  let truncated = false
  let tail = ''

  const keep = (chunk: Buffer): void => {
    if (chunk.length > room) truncated = true
    if (room > 0) kept.push(chunk.subarray(0, room))
    room -= Math.min(room, chunk.length)
  }
  const onStderr = (line: string): void => {
    const masked = mask(line)
    log?.warn(masked)
    tail += `${masked}\n`
    if (tail.length > 4 * TAIL_LENGTH) tail = tail.slice(-TAIL_LENGTH - 1)
  }
  const streams = [
    { pipe: pipes.stdout, lines: readLines((line) => log?.debug(mask(line))) },
    { pipe: pipes.stderr, lines: readLines(onStderr) },
  ]
  const closed = streams.map(({ pipe, lines }) => {
    if (collect && (collect.from === 'all' || pipe === pipes.stdout)) pipe.on('data', keep)
    pipe.on('data', (chunk: Buffer) => lines.write(chunk))
    return new Promise((resolve) => pipe.once('close', resolve)).then(() => lines.flush())
  })

  return async () => {
    // A background child may hold the pipes for good. What the command itself wrote is in them by
    // now, and the turn of the event loop after the timer reads it even on a stalled machine.
    await new Promise((resolve) => {
      const timer = setTimeout(() => setImmediate(resolve, undefined), DRAIN_MS)
      void Promise.all(closed).then(() => resolve(clearTimeout(timer)))
    })
    for (const { pipe, lines } of streams) {
      lines.flush()
      // Still read, since closing the pipe would end such a child at its next write.
      if (!pipe.off('data', keep).destroyed) (pipe as Partial<Socket>).unref?.()
    }
    const stderr = tail.trimEnd().slice(-TAIL_LENGTH)
    return { stderr, output: Buffer.concat(kept.splice(0)), truncated }
  }
}
