import { spawn } from 'node:child_process'
import { closeSync, openSync } from 'node:fs'
import { devNull } from 'node:os'

const STDOUT = 1

export interface Output {
  write(answer: Buffer): void
  /** Resolves once all is written. It may be called again. */
  close(): Promise<void>
}

/**
 * Reserves stdout for the answer, and redirects the rest of the program's output to stderr.
 *
 * Replacing `process.stdout.write` is not enough: loggers such as pino, and commands that inherit
 * stdout, write to the descriptor itself. Node cannot duplicate a descriptor, but a child inherits
 * one, so `cat` holds the real stdout while this process closes its own.
 */
export function reserveStdout(): Output {
  const { stdout, stderr } = process
  const write = stdout.write.bind(stdout)
  stdout.write = stderr.write.bind(stderr)
  stderr.on('drain', () => stdout.emit('drain'))
  // The server may have stopped listening. That must not end a chain that is still running.
  for (const stream of [stdout, stderr]) stream.on('error', ignore)

  const relay = spawn('/bin/cat', { stdio: ['pipe', 'inherit', 'ignore'], env: {} })
  relay.on('error', ignore)
  if (relay.pid === undefined) {
    // With no `cat`, as on Windows, the descriptor stays shared, and open until the process ends.
    return { write, close: () => new Promise((resolve) => write('', () => resolve())) }
  }
  relay.stdin.on('error', ignore)
  const relayed = new Promise<void>((resolve) => relay.on('close', () => resolve()))
  replaceStdout()
  return {
    write: (answer) => relay.stdin.write(answer),
    close() {
      relay.stdin.end()
      return relayed
    },
  }
}

/** A newly opened file gets the lowest free descriptor. */
function replaceStdout(): void {
  closeSync(STDOUT)
  try {
    openSync('/dev/fd/2', 'a')
  } catch {
    // Linux cannot reopen a socket, or another user's log file.
    openSync(devNull, 'a')
  }
}

function ignore(): void {}
