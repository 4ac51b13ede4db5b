import { randomUUID } from 'node:crypto'
import { STATUS_CODES } from 'node:http'
import { Option } from 'commander'
import type { Command } from 'commander'
import { ACTION_IN_PAYLOAD } from '../chain/events.js'
import { builtInProviders } from '../providers/built-in.js'
import type { ProviderName } from '../providers/built-in.js'
import { maskUrlsAndTokens } from '../log/mask-urls.js'
import { createMask } from '../log/secrets.js'
import { signDelivery } from '../testing/sign-delivery.js'
import { examples, httpUrl, notEmpty, wholeNumber } from './arguments.js'
import { complain, print, printJson } from './output.js'
import { post } from './post.js'
import type { PostResult } from './post.js'
import { addSecretFlags } from './secret-flags.js'

interface SendFlags {
  event?: string
  provider: ProviderName
  form?: boolean
  delivery?: string
  branch?: string
  repository?: string
  timeoutMs: number
  json?: boolean
}

/** Some receivers answer these with 202, so that the sender keeps the webhook switched on. */
const FAILURES = ['hook-failed', 'event-not-accepted']

const NOT_IN_HEADER = /[^\t -~\x80-\xff]/

const HINTS: Record<string, string> = {
  'address-denied': "The route's `access` does not allow this address. To test, allow `loopback`.",
  'signature-missing': 'Give the secret in WEBHOOK_SECRET, and check --provider.',
  'signature-mismatch': "The secret is not the route's.",
  'event-not-accepted':
    "The route does not take this event or repository. See the server's log, --event and --repository.",
}

export function define(command: Command): void {
  const names = builtInProviders.map(({ name }) => name)
  command
    .argument('<url>', 'where to send it', httpUrl)
    .argument('[payload]', 'a JSON file, or - for standard input (default: a small sample)')
    .option('--event <name>', 'such as push or issues.opened (default: a push)', notEmpty)
    .addOption(new Option('--provider <name>', 'whom to send as').choices(names).default('github'))
    .option('--form', 'send a form with a payload field, as GitHub does by default')
    .option('--delivery <id>', "the delivery's id (default: a new UUID)", notEmpty)
    .option('--branch <name>', "the sample's branch (default: main)", notEmpty)
    .option(
      '--repository <name>',
      "the sample's full name or URL (default: example/site)",
      notEmpty,
    )
    .option('--timeout-ms <ms>', 'how long to wait for the answer', wholeNumber(1), 30_000)
    .option('--json', 'print the answer as JSON')
  const readSecret = addSecretFlags(command, 'secret', 'WEBHOOK_SECRET')
  command
    .addHelpText(
      'after',
      examples(
        'hookline send http://127.0.0.1:3000/site --event push --branch main',
        'hookline send http://127.0.0.1:3000/site payload.json --form --secret-file site.secret',
        'hookline send http://127.0.0.1:3000/site --provider gitlab --secret-env GITLAB_TOKEN',
      ),
    )
    .action(async (url: string, path: string | undefined, flags: SendFlags) => {
      if (path !== undefined && (flags.branch ?? flags.repository)) {
        command.error('error: --branch and --repository shape the sample, and not a payload file.')
      }
      const { provider, form, delivery = randomUUID() } = flags
      const { branch = 'main', repository = 'example/site' } = flags
      const { event, action } = parseEvent(flags)
      const payload =
        path === undefined
          ? (await import('./sample.js')).samplePayload({
              provider,
              event,
              action,
              branch,
              repository,
            })
          : (await import('./payload-file.js')).readPayload(path)
      const secret = readSecret()
      if (!secret) complain('WEBHOOK_SECRET is not set, so this goes unsigned.', 'warning')
      const signed = await signDelivery({ provider, event, delivery, payload, form, secret })
      signed.headers['user-agent'] ??= 'hookline'
      for (const [flag, value = ''] of Object.entries({ event, delivery })) {
        if (NOT_IN_HEADER.test(value) && Object.values(signed.headers).includes(value)) {
          command.error(`error: --${flag} has a character that an HTTP header cannot hold.`)
        }
      }
      const answer = await post(new URL(url), signed, flags.timeoutMs)
      // A receiver may echo the request, and GitLab's token is the secret itself.
      printAnswer({ ...answer, body: createMask([secret ?? ''])(answer.body) }, delivery, flags)
    })
}

/** Splits `--event`. An `undefined` event means a push, under the sender's own name for it. */
function parseEvent({
  event,
  provider,
}: SendFlags): Record<'event' | 'action', string | undefined> {
  if (ACTION_IN_PAYLOAD.has(provider)) {
    const [name, action] = event?.split(/\.(.*)/) ?? []
    return { event: name, action }
  }
  const forge = provider === 'gitlab' || provider === 'bitbucket'
  const push = forge && ['push', 'Push Hook', 'repo:push'].includes(event ?? '')
  return { event: push ? undefined : event, action: undefined }
}

function printAnswer(answer: PostResult, delivery: string, { json }: SendFlags): void {
  const { status, reason = '', location, body } = answer
  const ok = status >= 200 && status < 300 && !FAILURES.includes(reason)
  process.exitCode = ok ? 0 : 1
  if (json) return printJson({ ok, status, reason, delivery, body })
  const name = STATUS_CODES[status] ?? ''
  print(`${status} ${reason || name}`)
  if (body.trim() !== '' && body.trim() !== name) print(...body.trimEnd().split(/\r?\n/))
  if (Object.hasOwn(HINTS, reason)) complain(HINTS[reason] as string, 'note')
  if (location) complain(`Senders do not follow it to ${maskUrlsAndTokens(location)}.`, 'note')
}
