#!/usr/bin/env node
import { runCommand } from './run.js'

// A closed pipe, as after `| head`, must not end a server or print a stack trace.
for (const stream of [process.stdout, process.stderr]) {
  stream.on('error', ({ code }: NodeJS.ErrnoException) => {
    if (code !== 'EPIPE') process.exitCode = 1
  })
}

void runCommand(process.argv.slice(2))
