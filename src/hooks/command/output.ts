import { Buffer } from 'node:buffer'
import type { Socket } from 'node:net'
import type { Readable } from 'node:stream'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { withDeadline } from '../../deadline.js'
import type { OutputLine } from '../../log/last-lines.js'
import type { Log } from '../../log/log.js'
import { createSearch, maskUnknown } from '../../log/secrets.js'
import type { SecretSearch, SecretValues } from '../../log/secrets.js'
import { ControlCodeFilter } from './control-codes.js'
import { readLines } from './lines.js'
import { SecretFilter } from './secret-filter.js'
import { OutputTail } from './tail.js'
import { OutputThrottle } from './throttle.js'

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
  /** The last lines of both, in order, masked. It has none of stdout if nothing was logged. */
  lastLines: readonly OutputLine[]
  /** What `collect` asked for, as printed. */
  output: Buffer
  /** Whether there was more than its limit. */
  truncated: boolean
}

/** Passes on a pipe's lines, masked. Returns a function that flushes the last one. */
function followLines(
  pipe: Readable,
  search: SecretSearch,
  onLine: (line: string) => void,
): () => void {
  const codes = new ControlCodeFilter()
  const lines = readLines(onLine, maskUnknown, new SecretFilter(search))
  const flush = (): void => {
    lines.write(codes.flush())
    lines.flush()
  }
  pipe.on('data', (chunk: Buffer) => lines.write(codes.clean(chunk))).once('close', flush)
  return flush
}

/**
 * A background child may hold the pipes open for good. What the command itself wrote is in them by
 * now, and the turn of the event loop after the timer reads it even on a stalled machine.
 */
async function drain(pipes: readonly Readable[]): Promise<void> {
  const open = pipes.filter((pipe) => !pipe.readableEnded && !pipe.destroyed)
  if (open.length === 0) return
  const closed = open.map((pipe) => new Promise((resolve) => pipe.once('close', resolve)))
  await withDeadline(Promise.all(closed), { ms: DRAIN_MS, onLate: () => nextTurn() })
}

/** Logs a command's output as it comes. Call the result once the command has exited. */
export function followOutput(
  { stdout, stderr }: { stdout: Readable; stderr: Readable },
  log: Log | undefined,
  secrets: SecretValues,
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
  const search = createSearch(secrets)
  const tail = new OutputTail()
  const follow = (pipe: Readable, stream: OutputLine['stream']): (() => void) =>
    followLines(pipe, search, (line) => {
      throttle?.write(stream === 'stdout' ? 'debug' : 'warn', line)
      tail.add(stream, line)
    })
  const flushStdout = log && follow(stdout, 'stdout')
  const flushStderr = follow(stderr, 'stderr')
  stdout.resume()

  return async () => {
    await drain([stdout, stderr])
    for (const pipe of [stdout, stderr]) {
      // Still read, since closing the pipe would kill a background child at its next write.
      if (!pipe.off('data', keep).destroyed) (pipe as Partial<Socket>).unref?.()
    }
    flushStdout?.()
    flushStderr()
    throttle?.reportDropped()
    return {
      stdout: tail.text('stdout'),
      stderr: tail.text('stderr'),
      lastLines: tail.lines(),
      output: Buffer.concat(kept.splice(0)),
      truncated,
    }
  }
}
