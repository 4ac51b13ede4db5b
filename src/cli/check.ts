import type { Command } from 'commander'
import { formats } from './formats.js'
import { urlOf } from '../server/listener.js'
import type { Plan } from '../server/load.js'
import { SecretRegistry } from '../log/secrets.js'
import { examples } from './arguments.js'
import { addConfigFlags } from './config-flags.js'
import { print, printJson, printProblems } from './output.js'

export function define(command: Command): void {
  const requestOf = addConfigFlags(command, formats)
  command
    .option('--json', 'print the routes and the problems as JSON')
    .addHelpText(
      'after',
      examples('hookline check hooks.yaml', 'hookline check -hooks hooks.json -template --json'),
    )
    .action(async (_files: string[], { json }: { json?: boolean }) => {
      const request = requestOf()
      const { check } = await import('../server/check.js')
      const secrets = new SecretRegistry()
      const { mask } = secrets
      const { plan, report } = await check(request, secrets)
      process.exitCode = plan ? 0 : 1
      if (json) {
        const problems = report.problems.map((one) => ({ ...one, message: mask(one.message) }))
        return printJson({ valid: Boolean(plan), ...(plan && summaryOf(plan, mask)), problems })
      }
      printProblems(report, mask)
      if (plan) print(...linesOf(plan).map(mask))
    })
}

function summaryOf(plan: Plan, mask: (text: string) => string): object {
  const routes = plan.routes.map(({ path, below = false, description, unauthenticated }) => ({
    path: mask(path),
    below,
    unauthenticated,
    description: description.map(mask),
  }))
  const { format, settings } = plan
  return { format, url: urlOf(plan), health: settings.health, routes }
}

function linesOf(plan: Plan): string[] {
  const { format, settings, routes } = plan
  return [
    `Format: ${format}`,
    `Listens on: ${urlOf(plan)}`,
    ...(settings.health ? [`Health route: ${settings.health}`] : []),
    ...routes.flatMap(({ path, below, description }) => [
      '',
      below ? `${path} and all paths below` : path,
      ...description.map((line) => `  ${line}`),
    ]),
  ]
}
