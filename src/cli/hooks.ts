import { Option } from 'commander'
import type { Command } from 'commander'
import type { Webhook } from '../github/replies.js'
import { maskUrls } from '../log/mask-urls.js'
import { shareExamples } from './arguments.js'
import { addGitHubFlags } from './github-flags.js'
import { complain, print, printJson, printTable } from './output.js'
import { addSecretFlags } from './secret-flags.js'

interface Flags {
  json?: boolean
  events?: string[]
  contentType?: 'json' | 'form'
}

const ACTS = [
  ['ping', 'have GitHub send a ping', 'GitHub will send a ping to'],
  ['test', 'have GitHub send the latest push again', 'GitHub will send the latest push to'],
  ['delete', 'delete a webhook', 'Deleted'],
] as const

const shown = (webhook: Webhook): Webhook => ({ ...webhook, url: maskUrls(webhook.url) })

export function define(command: Command): void {
  defineList(command.command('list').description('list the webhooks'))
  defineEnsure(command.command('ensure').description('make the webhook for a URL, or update it'))
  for (const [name, summary, done] of ACTS) {
    const act = command.command(name).description(summary)
    const clientOf = addGitHubFlags(act.argument('<webhook>', 'its id or its URL'))
    act.action(async (ref: string, { json }: Flags) => {
      const client = clientOf()
      const { id, url, events } = shown(await client.get(ref))
      // GitHub answers such a test with success, and sends nothing.
      if (name === 'test' && !events.includes('push') && !events.includes('*')) {
        process.exitCode = 1
        return complain(`Webhook ${id} does not take pushes, so there is nothing to send. Ping it.`)
      }
      await client[name](id)
      if (json) printJson({ action: name, id, url })
      else print(`${done} webhook ${id} (${url}).`)
    })
  }
  shareExamples(
    command,
    'hookline hooks list --repo octo-org/site',
    'hookline hooks ensure https://example.com/site --repo octo-org/site --events push,release',
    'hookline hooks ping https://example.com/site --repo octo-org/site',
    'hookline hooks test https://example.com/site --repo octo-org/site',
    'hookline hooks delete 12345678 --org octo-org',
  )
}

function defineList(command: Command): void {
  const clientOf = addGitHubFlags(command)
  command.action(async ({ json }: Flags) => {
    const webhooks = (await clientOf().list()).map(shown)
    if (json) return printJson(webhooks)
    const rows = webhooks.map((one) => ({
      id: one.id,
      active: one.active ? 'yes' : 'no',
      secret: one.hasSecret ? 'yes' : 'no',
      last: String(one.lastStatusCode ?? '-'),
      events: one.events.join(','),
      url: one.url,
    }))
    printTable(rows, 'There are no webhooks.')
  })
}

function defineEnsure(command: Command): void {
  const add = (text: string, before: string[] = []): string[] => [
    ...before,
    ...text.split(',').map((name) => name.trim()),
  ]
  command
    .argument('<url>', 'where GitHub is to send deliveries')
    .option('--events <names>', 'with commas between (default: push, or as they are)', add)
    .addOption(new Option('--content-type <type>', 'how GitHub sends').choices(['json', 'form']))
  const secretOf = addSecretFlags(command, 'secret', 'WEBHOOK_SECRET')
  const clientOf = addGitHubFlags(command)
  command.action(async (url: string, { json, events, contentType }: Flags) => {
    const client = clientOf()
    const secret = secretOf()
    const result = await client.ensure({ url, events, contentType, ...(secret && { secret }) })
    const webhook = shown(result.webhook)
    if (!webhook.hasSecret) {
      complain('The webhook has no secret. Set WEBHOOK_SECRET and run this again.', 'warning')
    }
    if (json) printJson({ action: result.action, webhook })
    else print(`Webhook ${webhook.id} (${webhook.url}): ${result.action}.`)
  })
}
