import { Buffer } from 'node:buffer'
import type { Socket } from 'node:net'
import type { Readable } from 'node:stream'
import type { Log } from '../../log/log.js'
import type { Mask } from '../../log/secrets.js'
import { ControlCodeFilter } from './control-codes.js'
import { readLines } from './lines.js'
import { OutputThrottle } from './throttle.js'

/** How much of the end of a stream is kept to explain a failure, in characters. */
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
  /** The last lines of stdout, masked. Empty if nothing was logged. */
  stdout: string
  /** What `collect` asked for, as printed. */
  output: Buffer
  /** Whether there was more than its limit. */
  truncated: boolean
}

/** Passes on a pipe's lines. Returns a function that flushes the last one and returns the tail. */
function followLines(pipe: Readable, mask: Mask, onLine: (line: string) => void): () => string {
  let tail = ''
  const filter = new ControlCodeFilter()
  const lines = readLines((line) => {
    onLine(line)
    tail += `${line}\n`
    if (tail.length > 4 * TAIL_LENGTH) tail = tail.slice(-TAIL_LENGTH - 1)
  }, mask)
  const flush = (): string => {
    lines.write(filter.flush())
    lines.flush()
    return tail.trimEnd().slice(-TAIL_LENGTH)
  }
  pipe.on('data', (chunk: Buffer) => lines.write(filter.clean(chunk))).once('close', flush)
  return flush
}

/**
 * A background child may hold the pipes open for good. What the command itself wrote is in them by
 * now, and the turn of the event loop after the timer reads it even on a stalled machine.
 */
async function drain(pipes: readonly Readable[]): Promise<void> {
  const open = pipes.filter((pipe) => !pipe.readableEnded && !pipe.destroyed)
  if (open.length === 0) return
  await new Promise((resolve) => {
    const timer = setTimeout(() => setImmediate(resolve, undefined), DRAIN_MS)
    const closed = open.map((pipe) => new Promise((onClose) => pipe.once('close', onClose)))
    void Promise.all(closed).then(() => resolve(clearTimeout(timer)))
  })
}

/** Logs a command's output as it comes. Call the result once the command has exited. */
export function followOutput(
  { stdout, stderr }: { stdout: Readable; stderr: Readable },
  log: Log | undefined,
  mask: Mask,
  collect: Collect | undefined,
): () => Promise<Output> {
  const kept: Buffer[] = []
  let room = collect?.limit ?? 0
  let truncated = false
  const keep = (chunk: Buffer): void => {
    if (chunk.length > room) truncated = true
    if (room > 0) kept.push(chunk.subarray(0, room))
    room -= Math.min(room, chunk.length)
  }
  if (collect) stdout.on('data', keep)
  if (collect?.from === 'all') stderr.on('data', keep)

  const throttle = log && new OutputThrottle(log)
  const endStdout = throttle && followLines(stdout, mask, (line) => throttle.write('debug', line))
  const endStderr = followLines(stderr, mask, (line) => throttle?.write('warn', line))
  stdout.resume()

  return async () => {
    await drain([stdout, stderr])
    for (const pipe of [stdout, stderr]) {
      // Still read, since closing the pipe would kill a background child at its next write.
      if (!pipe.off('data', keep).destroyed) (pipe as Partial<Socket>).unref?.()
    }
    const tails = { stdout: endStdout?.() ?? '', stderr: endStderr() }
    throttle?.reportDropped()
    return { ...tails, output: Buffer.concat(kept.splice(0)), truncated }
  }
}
