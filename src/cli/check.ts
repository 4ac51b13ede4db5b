import type { Command } from 'commander'
import { formats } from './formats.js'
import { serverUrl } from '../server/listener.js'
import type { Plan } from '../server/load.js'
import { maskShellCredentials } from '../log/mask-shell.js'
import { maskSegments, maskTokens, maskUrlsAndTokens } from '../log/mask-urls.js'
import { SecretRegistry } from '../log/secrets.js'
import type { Mask } from '../log/secrets.js'
import { examples } from './arguments.js'
import { addConfigFlags, exitCodeForProblems } from './config-flags.js'
import { print, printJson, printProblems } from './output.js'

export function define(command: Command): void {
  const readRequest = addConfigFlags(command, formats)
  command
    .option('--json', 'print the routes and the problems as JSON')
    .addHelpText(
      'after',
      examples('hookline check hooks.yaml', 'hookline check -hooks hooks.json -template --json'),
    )
    .action(async (_files: string[], { json }: { json?: boolean }) => {
      const request = readRequest()
      const { check } = await import('../server/check.js')
      const secrets = new SecretRegistry()
      const mask: Mask = (text) => maskUrlsAndTokens(maskSegments(secrets.mask(text), secrets))
      const { plan, report } = await check(request, secrets)
      process.exitCode = plan ? 0 : exitCodeForProblems(report)
      // A config may be refused before its secrets are read, and a key may hold a route's path.
      const problems = report.problems.map((one) => ({
        ...one,
        key: one.key && maskTokens(mask(one.key)),
      }))
      if (json) {
        const result = { valid: Boolean(plan), ...(plan && summarize(plan)), problems }
        return printJson(maskStrings(result, mask))
      }
      printProblems({ problems }, mask)
      if (plan) print(...describePlan(plan).map(mask))
    })
}

function maskStrings(data: object, mask: Mask): unknown {
  return JSON.parse(JSON.stringify(data), (_key, value: unknown) =>
    typeof value === 'string' ? mask(value) : value,
  )
}

function summarize(plan: Plan): object {
  const routes = plan.routes.map(({ path, below = false, description, unauthenticated }) => ({
    path,
    below,
    unauthenticated,
    description: description.map(maskShellCredentials),
  }))
  const { format, settings } = plan
  const more = { metrics: plan.metrics?.path, storeWhileDraining: plan.storeWhileDraining }
  return { format, url: serverUrl(plan), health: settings.health, ...more, routes }
}

function describePlan(plan: Plan): string[] {
  const { format, settings, routes } = plan
  return [
    `Format: ${format}`,
    `Listens on: ${serverUrl(plan)}`,
    ...(settings.health ? [`Health route: ${settings.health}`] : []),
    ...(plan.metrics ? [`Metrics: ${plan.metrics.path}`] : []),
    ...(plan.storeWhileDraining ? ['While stopping: stores deliveries'] : []),
    ...routes.flatMap(({ path, below, description }) => [
      '',
      below ? `${path} and all paths below` : path,
      ...description.map((line) => `  ${maskShellCredentials(line)}`),
    ]),
  ]
}
