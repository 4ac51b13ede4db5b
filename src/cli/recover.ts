import { InvalidArgumentError } from 'commander'
import type { Command } from 'commander'
import type { GitHubDelivery } from '../github/replies.js'
import { describeCause } from '../server/report.js'
import { examples, notEmpty } from './arguments.js'
import { addGitHubFlags } from './github-flags.js'
import { complain, printJson, printTable } from './output.js'

interface Flags {
  since?: Date
  webhook?: string
  dryRun?: boolean
  json?: boolean
}

const UNIT_MS: Record<string, number> = { s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 }

function time(text: string): Date {
  const [, count, unit = ''] = /^(\d{1,6})([smhd])$/.exec(text) ?? []
  if (count) return new Date(Date.now() - Number(count) * (UNIT_MS[unit] ?? 0))
  const day = /^\d{4}-\d\d-\d\d(?=T|$)/.exec(text)?.[0] ?? ''
  // `Date` would take 30 February for a day in March.
  const exists = (new Date(day).toJSON() as string | null)?.startsWith(day)
  if (exists && !Number.isNaN(Date.parse(text))) return new Date(text)
  throw new InvalidArgumentError('Give an age such as 90m, 6h or 2d, or 2026-03-01T12:00:00Z.')
}

export function define(command: Command): void {
  command
    .option('--since <time>', 'an age such as 6h, or an ISO time (default: all)', time)
    .option('--webhook <id or url>', 'one webhook (default: every active one)', notEmpty)
    .option('--dry-run', 'list what was lost, and ask for nothing')
  const clientOf = addGitHubFlags(command)
  command
    .addHelpText(
      'after',
      examples(
        'hookline recover --repo octo-org/site --dry-run',
        'hookline recover --repo octo-org/site --webhook https://example.com/site --since 6h',
      ),
    )
    .action(async ({ since, webhook, dryRun = false, json }: Flags) => {
      const { redelivered, skipped, ...rest } = await clientOf().recover({ since, webhook, dryRun })
      const failed = rest.failed.map(({ delivery, error }) => ({
        delivery,
        error: describeCause(error),
      }))
      if (failed.length > 0) process.exitCode = 1
      if (json) return printJson({ dryRun, redelivered, skipped, failed })
      const rows = [
        ...redelivered.map((one) => rowOf(one, dryRun ? 'would ask again' : 'asked again')),
        ...skipped.map((one) => rowOf(one, 'skipped: event not accepted')),
        ...failed.map(({ delivery }) => rowOf(delivery, 'failed')),
      ]
      printTable(rows, 'No delivery was lost.')
      for (const { delivery, error } of failed) complain(`${delivery.guid}: ${error}.`)
    })
}

function rowOf(delivery: GitHubDelivery, result: string): Record<string, string> {
  const { guid, webhookId, event, deliveredAt } = delivery
  return { delivery: guid, webhook: webhookId, event, tried: deliveredAt.toISOString(), result }
}
