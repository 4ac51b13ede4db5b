import { readFileSync } from 'node:fs'
import { Command } from 'commander'
import { maskUrls } from '../log/mask-urls.js'
import { examples } from './arguments.js'

type Definition = () => Promise<{ define(command: Command): void }>

const SUBCOMMANDS: [name: string, summary: string, load: Definition][] = [
  ['serve', 'run a server from a config file', () => import('./serve.js')],
  ['check', 'validate a config, and print what each route will do', () => import('./check.js')],
  ['send', 'sign a delivery and send it', () => import('./send.js')],
  ['deliveries', "list, show and replay a queue's deliveries", () => import('./deliveries.js')],
  ['hooks', 'manage webhooks at GitHub', () => import('./hooks.js')],
  ['recover', 'have GitHub send what never arrived', () => import('./recover.js')],
]

/** Only the subcommand that is called for is loaded. The others are there by name. */
export async function programFor(called: string | undefined): Promise<Command> {
  const manifest = readFileSync(new URL('../../package.json', import.meta.url), 'utf8')
  const program = new Command('hookline')
    .description('Receives webhooks, and runs hooks for them.')
    .version((JSON.parse(manifest) as { version: string }).version)
    .enablePositionalOptions()
    .exitOverride()
    .configureOutput({
      // The value of a mistyped `--flag=value` may be a secret.
      outputError: (text, write) => write(maskUrls(text.replace(/(option '[^=']+)=.*'/, "$1'"))),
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
