import type { Command } from 'commander'
import { formats } from './formats.js'
import { examples } from './arguments.js'
import { addConfigFlags } from './config-flags.js'
import { printProblems } from './output.js'

export function define(command: Command): void {
  const requestOf = addConfigFlags(command, formats)
  command
    .addHelpText(
      'after',
      '\nSIGHUP reloads. SIGTERM waits for running hooks, and a second one aborts them.\n' +
        examples(
          'hookline serve hooks.yaml --port 8080 --watch',
          'hookline serve -hooks hooks.json -verbose',
          'hookline serve pullbot.ini',
        ),
    )
    .action(async () => {
      const request = requestOf()
      const { serve } = await import('../server/serve.js')
      process.exitCode = await serve(request, printProblems)
      // A user's module may hold the process open. An aborted command needs time to be killed.
      setTimeout(() => process.exit(), process.exitCode === 0 ? 1000 : 10_000).unref()
    })
}
