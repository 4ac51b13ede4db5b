import { InvalidArgumentError } from 'commander'
import type { Command } from 'commander'
import { createTarget } from '../github/client.js'
import type { GitHubHooksOptions } from '../github/client.js'
import { findLost, recoverDelivery } from '../github/recover.js'
import type { Recovery } from '../github/recover.js'
import type { GitHubDelivery } from '../github/replies.js'
import { Failure, describeCause } from '../server/report.js'
import { examples } from './arguments.js'
import {
  addGitHubFlags,
  describeGitHubError,
  githubAction,
  suggestOtherOwner,
  webhookRef,
} from './github-flags.js'
import { complain, printJson, printTable } from './output.js'

interface Flags {
  since?: Date
  webhook?: string
  dryRun?: boolean
  json?: boolean
}

/** Why a recovery ended early, and the deliveries that GitHub has not agreed to send. */
interface Stop {
  error: string
  remaining: GitHubDelivery[]
}

const SIGNALS = ['SIGINT', 'SIGTERM'] as const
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
    .option('--webhook <id or url>', 'one webhook (default: every active one)', webhookRef)
    .option('--dry-run', 'list what was lost, and ask for nothing')
  const readOptions = addGitHubFlags(command)
  command
    .addHelpText(
      'after',
      examples(
        'hookline recover --repo octo-org/site --dry-run',
        'hookline recover --repo octo-org/site --webhook https://example.com/site --since 6h',
      ),
    )
    .action(
      githubAction(async (flags: Flags) => {
        const options = readOptions()
        // A long recovery may be interrupted, and must still report what it did.
        const controller = new AbortController()
        const interrupt = (signal: string): void =>
          controller.abort(new Failure(`Interrupted by ${signal}.`))
        for (const signal of SIGNALS) process.once(signal, interrupt)
        try {
          await recover({ ...options, signal: controller.signal }, flags)
        } finally {
          for (const signal of SIGNALS) process.off(signal, interrupt)
        }
      }),
    )
}

async function recover(options: GitHubHooksOptions, flags: Flags): Promise<void> {
  if (flags.since && flags.since > new Date()) {
    complain('--since is in the future, so it leaves out every delivery.', 'warning')
  }
  const target = createTarget(options)
  const { webhookIds, lost } = await findLost(target, flags)
  if (webhookIds.length === 0) {
    complain(
      `${options.repo ?? options.org} has no active webhook, so no deliveries were checked. ` +
        `${suggestOtherOwner(options)} For a webhook that is switched off, give --webhook.`,
      'warning',
    )
    if (!flags.json) return
  }

  const recovery: Recovery = { redelivered: [], skipped: [], failed: [] }
  for (const [index, delivery] of lost.entries()) {
    try {
      const result = await recoverDelivery(target, delivery, recovery, flags.dryRun)
      if (result === 'failed') {
        complain(`${delivery.guid}: ${describeGitHubError(recovery.failed.at(-1)?.error)}`)
      } else if (result === 'redelivered' && !flags.dryRun) {
        complain(`${index + 1} of ${lost.length}: asked again for ${delivery.guid}.`, 'note')
      }
    } catch (error) {
      const stop = { error: describeGitHubError(error), remaining: lost.slice(index) }
      return printRecovery(recovery, flags, stop)
    }
  }
  printRecovery(recovery, flags)
}

function printRecovery(recovery: Recovery, { dryRun = false, json }: Flags, stop?: Stop): void {
  const { redelivered, skipped } = recovery
  const failed = recovery.failed.map((one) => ({ ...one, error: describeCause(one.error) }))
  const rows = [
    ...redelivered.map((one) => toRow(one, dryRun ? 'would ask again' : 'asked again')),
    ...skipped.map((one) => toRow(one, 'skipped: event not accepted')),
    ...failed.map(({ delivery }) => toRow(delivery, 'failed')),
    ...(stop?.remaining ?? []).map((one) => toRow(one, 'remaining')),
  ]
  if (json) printJson({ dryRun, redelivered, skipped, failed, ...stop })
  else printTable(rows, 'No delivery was lost.')
  if (stop) complain(`${stop.error} Run this again for the ${stop.remaining.length} remaining.`)
  if (stop ?? failed.length > 0) process.exitCode = 1
}

function toRow(delivery: GitHubDelivery, result: string): Record<string, string> {
  const { guid, webhookId, event, deliveredAt } = delivery
  return { delivery: guid, webhook: webhookId, event, tried: deliveredAt.toISOString(), result }
}
