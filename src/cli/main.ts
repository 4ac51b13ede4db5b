#!/usr/bin/env node
import { CommanderError } from 'commander'
import { describeError } from '../server/report.js'
import { maskUrls } from '../log/mask-urls.js'
import { complain } from './output.js'
import { programFor } from './program.js'

const WRONG_USAGE = 2

async function main(args: string[]): Promise<void> {
  const [first, second, ...rest] = args
  const asksHelp = first === 'help' && second !== undefined
  const program = await programFor(asksHelp ? second : first)
  // Commander's `help` looks at one word only, so `help hooks ensure` is passed down a level.
  const nested = asksHelp && program.commands.some((one) => one.commands.length > 0)
  await program.parseAsync(nested ? [second, first, ...rest] : args, { from: 'user' })
}

// A reader that has gone, as `head` does, must not end a server or print a stack.
for (const stream of [process.stdout, process.stderr]) {
  stream.on('error', ({ code }: NodeJS.ErrnoException) => {
    if (code !== 'EPIPE') process.exitCode = 1
  })
}

main(process.argv.slice(2)).catch((error: unknown) => {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : WRONG_USAGE
    return
  }
  complain(maskUrls(describeError(error)))
  process.exitCode = 1
})
