import type { Command } from 'commander'
import { formats } from './formats.js'
import { examples } from './arguments.js'
import { addConfigFlags, exitCodeForProblems } from './config-flags.js'
import { printProblems } from './output.js'

export function define(command: Command): void {
  const readRequest = addConfigFlags(command, formats)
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
      const request = readRequest()
      const { serve } = await import('../server/serve.js')
      let refusedWith: number | undefined
      const code = await serve(request, (report, mask) => {
        printProblems(report, mask)
        if (report.failed) refusedWith = exitCodeForProblems(report)
      })
      process.exitCode = refusedWith ?? code
    })
}
