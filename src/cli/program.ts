import { readFileSync } from 'node:fs'
import { Command } from 'commander'
import { maskUrlsAndTokens } from '../log/mask-urls.js'
import { oneLine } from '../log/text.js'
import { examples } from './arguments.js'

type Definition = () => Promise<{ define(command: Command): void }>

const SUBCOMMANDS: [name: string, summary: string, load: Definition][] = [
  ['serve', 'run a server from a config file', () => import('./serve.js')],
  ['check', 'validate a config, and print what each route will do', () => import('./check.js')],
  ['send', 'sign a delivery and send it', () => import('./send.js')],
  [
    'deliveries',
    "list, show, replay and cancel a queue's deliveries",
    () => import('./deliveries.js'),
  ],
  ['reload', 'have a running server read its config again', () => import('./reload.js')],
  [
    'status',
    'show what is live, how the last attempt ended, and what waits',
    () => import('./status.js'),
  ],
  ['deploy', 'deploy now, without a delivery', () => import('./deploy.js')],
  ['releases', "list a Release hook's releases", () => import('./releases.js')],
  ['rollback', 'switch back to an earlier release', () => import('./releases.js')],
  ['hooks', 'manage webhooks at GitHub', () => import('./github-webhooks.js')],
  ['recover', 'have GitHub send what never arrived', () => import('./recover.js')],
]

/** Commander quotes what was typed, which may hold a secret or control characters. */
function sanitizeUsageError(text: string): string {
  const withoutValues = text
    .replace(/(option '[^=']+)=.*'/s, "$1'")
    // A short word helps to find the mistake. Anything else may be a token, or a URL with one.
    .replace(
      /(?<=(?:argument|value) ')(?![\w.,:/-]{0,20}' ).*(?=' (?:is invalid|from env))/s,
      '***',
    )
  return maskUrlsAndTokens(withoutValues).split('\n').map(oneLine).join('\n')
}

/** Loads only the subcommand that is called. The others get just a name and a summary. */
export async function programFor(called: string | undefined): Promise<Command> {
  const manifest = readFileSync(new URL('../../package.json', import.meta.url), 'utf8')
  const program = new Command('hookline')
    .description('Receives webhooks, and runs hooks for them.')
    .version((JSON.parse(manifest) as { version: string }).version)
    .enablePositionalOptions()
    .exitOverride()
    .configureOutput({
      outputError: (text, write) => write(sanitizeUsageError(text)),
    })
    .addHelpText(
      'after',
      examples(
        'hookline check hooks.yaml',
        'hookline serve hooks.yaml --port 8080',
        'hookline send http://127.0.0.1:8080/site --event push',
        'hookline help serve',
      ) + '\n\nExit codes: 0 done, 1 failed or refused, 2 wrong usage.',
    )
  for (const [name, summary, load] of SUBCOMMANDS) {
    const command = program.command(name).description(summary)
    if (name === called) (await load()).define(command)
  }
  return program
}
