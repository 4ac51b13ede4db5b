#!/usr/bin/env node
import { runCommand } from './run.js'

// A closed pipe, as after `| head`, must not end a server or print a stack trace.
for (const stream of [process.stdout, process.stderr]) {
  stream.on('error', ({ code }: NodeJS.ErrnoException) => {
    if (code !== 'EPIPE') process.exitCode = 1
  })
}

const args = process.argv.slice(2)
void runCommand(args).then(() => {
  if (args[0] !== 'serve' && args[0] !== 'deploy') return
  // A user's module may hold the process open. An aborted command needs time to be killed.
  setTimeout(() => process.exit(), process.exitCode ? 10_000 : 1000).unref()
})
