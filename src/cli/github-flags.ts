// What `hooks` and `recover` share. Arguments are checked here, and not left to the library, so
// that a mistake names the flag and counts as wrong usage.
import { CommanderError, InvalidArgumentError, Option } from 'commander'
import type { Command } from 'commander'
import type { GitHubHooksOptions } from '../github/client.js'
import { checkBaseUrl } from '../github/connection.js'
import { parseId } from '../github/replies.js'
import { isOrgName, isRepoName } from '../github/webhook-settings.js'
import { Failure, describeError } from '../server/report.js'
import { isHttpUrl } from './arguments.js'
import { complain } from './output.js'
import { addSecretFlags } from './secret-flags.js'

function repoName(text: string): string {
  if (isRepoName(text)) return text
  throw new InvalidArgumentError('It must be owner/name, such as octo-org/site.')
}

function orgName(text: string): string {
  if (isOrgName(text)) return text
  throw new InvalidArgumentError("It must be an organisation's name, such as octo-org.")
}

function baseUrl(text: string): string {
  try {
    return checkBaseUrl(text)
  } catch {
    throw new InvalidArgumentError(
      'It must be a URL such as https://github.example.com/api/v3, with no login or query.',
    )
  }
}

export function webhookRef(text: string): string {
  if (parseId(text) ?? isHttpUrl(text)) return text
  throw new InvalidArgumentError("It must be a webhook's id or its URL.")
}

/** Adds the flags for the repository and the token. Returns a function that reads them. */
export function addGitHubFlags(command: Command): () => GitHubHooksOptions {
  command
    .addOption(
      new Option('--repo <owner/name>', 'the repository').argParser(repoName).conflicts('org'),
    )
    .option('--org <name>', 'the organisation, in place of --repo', orgName)
    .addOption(
      new Option('--base-url <url>', "the API's address (default: https://api.github.com)")
        .env('GITHUB_API_URL')
        .argParser(baseUrl),
    )
  const readToken = addSecretFlags(command, 'token', 'GITHUB_TOKEN')
  command.option('--json', 'print the result as JSON')
  return () => {
    const { repo, org, baseUrl } = command.opts<Record<string, string | undefined>>()
    if (!repo && !org) command.error('error: give --repo <owner/name> or --org <name>.')
    const token = readToken()
    if (!token) throw new Failure('There is no token. Set GITHUB_TOKEN, or give --token-file.')
    const onWait = (ms: number): void =>
      complain(`Waiting ${Math.ceil(ms / 1000)} s for GitHub's rate limit.`, 'note')
    return { token, repo, org, baseUrl, onWait }
  }
}

/** Says where else a webhook may be, when the repository or organisation has none. */
export function suggestOtherOwner({ repo }: GitHubHooksOptions): string {
  return repo
    ? "If its organisation's webhook sends the events, give --org in place of --repo."
    : "A repository's own webhooks need --repo in place of --org."
}

/** The library's words for its options, and the command's. */
const COMMAND_TERMS: [string, string][] = [
  ['`baseUrl`', '--base-url'],
  ['`timeoutMs` (10000)', '10 s'],
  ['`token`', 'The token'],
  ['`events` or `active` change', 'its events change, or it is switched on,'],
  ['`events` and `active`', 'events'],
  ['Give `secret` too', 'Set WEBHOOK_SECRET too'],
  ['`secret` is', 'The secret is'],
  ['`secret`', 'WEBHOOK_SECRET set'],
  ['delivers to that URL.', 'delivers to that URL. `hookline hooks list` shows those there are.'],
]

/** An error from hookline/github, as a sentence that names flags in place of options. */
export function describeGitHubError(error: unknown): string {
  return COMMAND_TERMS.reduce((text, [from, to]) => text.replace(from, to), describeError(error))
}

/** Wraps a command's action, so that its errors name flags. */
export function githubAction<Args extends unknown[]>(
  action: (...args: Args) => Promise<void>,
): (...args: Args) => Promise<void> {
  return (...args) =>
    action(...args).catch((error: unknown) => {
      throw error instanceof CommanderError ? error : new Failure(describeGitHubError(error))
    })
}
