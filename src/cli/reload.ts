import type { Command } from 'commander'
import { examples } from './arguments.js'
import { complain, print } from './output.js'

export function define(command: Command): void {
  command
    .argument('<pid-file>', "the running server's pid file")
    .addHelpText(
      'after',
      '\nIt exits with 1 if the server refuses the new config.\n' +
        examples('hookline reload /run/hookline/pid'),
    )
    .action(async (pidFile: string) => {
      const { requestReload } = await import('../server/reload-request.js')
      const { isTaken, problems } = await requestReload(pidFile)
      for (const { severity, text } of problems) complain(text, severity)
      if (isTaken) print('Reloaded.')
      else process.exitCode = 1
    })
}
