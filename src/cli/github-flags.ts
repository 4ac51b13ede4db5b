import { Option } from 'commander'
import type { Command } from 'commander'
import { githubHooks } from '../github/client.js'
import type { GitHubHooks } from '../github/client.js'
import { Failure } from '../server/report.js'
import { notEmpty } from './arguments.js'
import { complain } from './output.js'
import { addSecretFlags } from './secret-flags.js'

/** Adds the flags that say whose webhooks are meant, and gives the function that makes a client. */
export function addGitHubFlags(command: Command): () => GitHubHooks {
  command
    .addOption(new Option('--repo <owner/name>', 'the repository').conflicts('org'))
    .option('--org <name>', 'the organisation, in place of --repo')
    .addOption(
      new Option('--base-url <url>', "the API's address (default: https://api.github.com)")
        .env('GITHUB_API_URL')
        .argParser(notEmpty),
    )
  const tokenOf = addSecretFlags(command, 'token', 'GITHUB_TOKEN')
  command.option('--json', 'print the result as JSON')
  return () => {
    const { repo, org, baseUrl } = command.opts<Record<string, string | undefined>>()
    if (!repo && !org) command.error('error: give --repo <owner/name> or --org <name>.')
    const token = tokenOf()
    if (!token) throw new Failure('There is no token. Set GITHUB_TOKEN, or give --token-file.')
    const onWait = (ms: number): void =>
      complain(`Waiting ${Math.ceil(ms / 1000)} s for GitHub's rate limit.`, 'note')
    return githubHooks({ token, repo, org, baseUrl, onWait })
  }
}
