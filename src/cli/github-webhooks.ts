import { InvalidArgumentError, Option } from 'commander'
import type { Command } from 'commander'
import { githubHooks } from '../github/client.js'
import type { Webhook } from '../github/replies.js'
import { isEventName } from '../github/webhook-settings.js'
import { maskUrlsAndTokens } from '../log/mask-urls.js'
import { createMask } from '../log/secrets.js'
import { httpUrl, shareExamples } from './arguments.js'
import { addGitHubFlags, githubAction, suggestOtherOwner, webhookRef } from './github-flags.js'
import { complain, print, printJson, printTable } from './output.js'
import { addSecretFlags } from './secret-flags.js'

interface Flags {
  json?: boolean
  org?: string
  events?: string[]
  contentType?: 'json' | 'form'
}

const ACTIONS = [
  ['ping', 'have GitHub send a ping', 'GitHub will send a ping to'],
  ['test', 'have GitHub send the latest push again', 'GitHub will send the latest push to'],
  ['delete', 'delete a webhook', 'Deleted'],
] as const

function withMaskedUrl(webhook: Webhook, secret = ''): Webhook {
  return { ...webhook, url: maskUrlsAndTokens(createMask([secret])(webhook.url)) }
}

function eventNames(text: string, earlier: string[] = []): string[] {
  const names = text.split(',').map((name) => name.trim())
  if (names.every(isEventName)) return [...earlier, ...names]
  throw new InvalidArgumentError('Give names without an action, such as push,pull_request.')
}

export function define(command: Command): void {
  defineList(command.command('list').description('list the webhooks'))
  defineEnsure(command.command('ensure').description('make the webhook for a URL, or update it'))
  for (const [name, summary, done] of ACTIONS) {
    defineAction(command.command(name).description(summary), name, done)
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
  const readOptions = addGitHubFlags(command)
  const list = async ({ json }: Flags): Promise<void> => {
    const options = readOptions()
    const webhooks = (await githubHooks(options).list()).map((one) => withMaskedUrl(one))
    const rows = webhooks.map((one) => ({
      id: one.id,
      active: one.active ? 'yes' : 'no',
      secret: one.hasSecret ? 'yes' : 'no',
      last: String(one.lastStatusCode ?? ''),
      events: one.events.join(','),
      url: one.url,
    }))
    if (json) printJson(webhooks)
    else printTable(rows, 'There are no webhooks.')
    if (webhooks.length === 0) complain(suggestOtherOwner(options), 'note')
  }
  command.action(githubAction(list))
}

function defineEnsure(command: Command): void {
  command
    .argument('<url>', 'where GitHub is to send deliveries', httpUrl)
    .option('--events <names>', 'with commas between (default: push, or as they are)', eventNames)
    .addOption(new Option('--content-type <type>', 'how GitHub sends').choices(['json', 'form']))
  const readSecret = addSecretFlags(command, 'secret', 'WEBHOOK_SECRET')
  const readOptions = addGitHubFlags(command)
  const ensure = async (url: string, { json, events, contentType }: Flags): Promise<void> => {
    const client = githubHooks(readOptions())
    const secret = readSecret()
    const result = await client.ensure({ url, events, contentType, ...(secret && { secret }) })
    const webhook = withMaskedUrl(result.webhook, secret)
    if (!webhook.hasSecret) {
      complain('The webhook has no secret. Set WEBHOOK_SECRET and run this again.', 'warning')
    }
    if (json) printJson({ action: result.action, webhook })
    else print(`Webhook ${webhook.id} (${webhook.url}): ${result.action}.`)
  }
  command.action(githubAction(ensure))
}

function defineAction(command: Command, name: 'ping' | 'test' | 'delete', done: string): void {
  const readOptions = addGitHubFlags(command.argument('<webhook>', 'its id or its URL', webhookRef))
  const act = async (ref: string, { json, org }: Flags): Promise<void> => {
    if (name === 'test' && org) {
      command.error("error: `test` needs --repo. An organisation's webhook can only be pinged.")
    }
    const client = githubHooks(readOptions())
    const { id, url, events } = withMaskedUrl(await client.get(ref))
    // GitHub answers such a test with success, and sends nothing.
    if (name === 'test' && !events.includes('push') && !events.includes('*')) {
      process.exitCode = 1
      return complain(`Webhook ${id} does not take pushes, so there is nothing to send. Ping it.`)
    }
    await client[name](id)
    if (json) printJson({ action: name, id, url })
    else print(`${done} webhook ${id} (${url}).`)
  }
  command.action(githubAction(act))
}
