import type { Command } from 'commander'
import { examples } from './arguments.js'
import { complain, print, printJson } from './output.js'

export function define(command: Command): void {
  command
    .argument('<config>', "the server's config")
    .option('--json', 'print it as JSON')
    .addHelpText(
      'after',
      `\nIt exits with 1 if a last attempt failed.\n${examples('hookline status hooks.yaml')}`,
    )
    .action(async (path: string, { json }: { json?: boolean }) => {
      const { hasFailed, readStatus } = await import('./read-status.js')
      const { items, lines, problems } = await readStatus(path)
      if (json) printJson(items)
      else print(...lines)
      for (const problem of problems) complain(problem)
      if (problems.size > 0 || items.some(hasFailed)) process.exitCode = 1
    })
}
