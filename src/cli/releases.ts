// `hookline releases` and `hookline rollback`.
import type { Command } from 'commander'
import { SecretRegistry } from '../log/secrets.js'
import { examples, notEmpty } from './arguments.js'
import { inForeground } from './foreground.js'
import { print, printJson, printTable } from './output.js'

interface Flags {
  route?: string
  handler?: string
  to?: string
  json?: boolean
}

export function define(command: Command): void {
  command
    .argument('<config>', 'the config that has the Release hook')
    .option('--route <path>', 'the route, if several have a Release hook', notEmpty)
    .option('--handler <name>', 'its name under All, if the route has several', notEmpty)
  if (command.name() === 'releases') {
    command
      .option('--json', 'print the releases as JSON')
      .addHelpText('after', examples('hookline releases hooks.yaml --route /site'))
      .action(listReleases)
  } else {
    command
      .option('--to <name>', 'the release (default: the one before the live one)', notEmpty)
      .addHelpText('after', examples('hookline rollback hooks.yaml'))
      .action(rollBack)
  }
}

async function listReleases(path: string, flags: Flags, command: Command): Promise<void> {
  const { findRelease } = await import('./find-release.js')
  const releases = await findRelease(path, flags, command).forListing().list()
  if (flags.json) return printJson(releases)
  const rows = releases.map(({ name, sha, live, createdAt }) => ({
    name,
    commit: sha,
    created: new Date(createdAt).toISOString(),
    state: live ? 'live' : '',
  }))
  printTable(rows, 'There is no release yet.')
}

async function rollBack(path: string, flags: Flags, command: Command): Promise<void> {
  const { findRelease } = await import('./find-release.js')
  const secrets = new SecretRegistry()
  const hook = findRelease(path, flags, command).forRollback(secrets)
  await inForeground({ what: 'rollback', secrets, level: 'info' }, async (log, signal) => {
    const { name, sha } = await hook.rollback(flags.to, { log, signal })
    print(`${name} is live, with the commit ${sha}.`)
  })
}
