// `hookline releases` and `hookline rollback`.
import type { Command } from 'commander'
import { compileLog } from '../log/log.js'
import type { LogEntry } from '../log/log.js'
import { SecretRegistry } from '../log/secrets.js'
import { Failure, describeError } from '../server/report.js'
import { examples, notEmpty } from './arguments.js'
import { complain, print, printJson, printTable } from './output.js'

interface Flags {
  route?: string
  to?: string
  json?: boolean
}

export function define(command: Command): void {
  command
    .argument('<config>', 'the config that has the Release hook')
    .option('--route <path>', 'the route, if several have a Release hook', notEmpty)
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

async function listReleases(path: string, { route, json }: Flags, command: Command): Promise<void> {
  const { findRelease } = await import('./find-release.js')
  const releases = await findRelease(path, route, command).forListing().list()
  if (json) return printJson(releases)
  const rows = releases.map(({ name, sha, live, createdAt }) => ({
    name,
    commit: sha,
    created: new Date(createdAt).toISOString(),
    state: live ? 'live' : '',
  }))
  printTable(rows, 'There is no release yet.')
}

async function rollBack(path: string, { route, to }: Flags, command: Command): Promise<void> {
  const { findRelease } = await import('./find-release.js')
  const secrets = new SecretRegistry()
  const hook = findRelease(path, route, command).forRollback(secrets)
  secrets.removeFrom(process.env)
  const log = compileLog(({ level, message }: LogEntry) => {
    if (level !== 'debug') complain(secrets.mask(message), level)
  })

  // The first signal makes it switch back. A second of the same kind ends the process.
  const controller = new AbortController()
  const abort = (): void => controller.abort(new Failure('The rollback was interrupted.'))
  process.once('SIGINT', abort).once('SIGTERM', abort)
  try {
    const { name, sha } = await hook.rollback(to, { log, signal: controller.signal })
    print(`${name} is live, with the commit ${sha}.`)
  } catch (error) {
    throw new Failure(secrets.mask(describeError(error)))
  } finally {
    process.off('SIGINT', abort).off('SIGTERM', abort)
  }
}
