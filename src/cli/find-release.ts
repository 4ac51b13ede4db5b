// Makes a config's Release hook from only the settings that a subcommand needs. With no `catchUp`,
// `url` or `token`, it cannot reach a remote.
import type { Command } from 'commander'
import type { ReleaseOptions } from '../chain/hook-options/release.js'
import type { ReleaseControls } from '../hooks/release.js'
import type { SecretRegistry } from '../log/secrets.js'
import { openAll } from '../server/own-format/list-hooks.js'
import type { Listed } from '../server/own-format/list-hooks.js'
import { ROLLBACK_OPTIONS } from '../server/own-format/page.js'
import { releaseControls } from '../server/release-controls.js'
import { Failure } from '../server/report.js'
import { PartialConfig } from './partial-config.js'
import type { ConfigRoute } from './partial-config.js'

interface FoundRelease {
  forListing(): ReleaseControls
  /** Adds to `secrets` those of the config's secrets that can be read here. */
  forRollback(secrets: SecretRegistry): ReleaseControls
}

export function releasesOf({ hooks }: ConfigRoute): (Listed & { handler: string })[] {
  return openAll(hooks).filter(({ name }) => name === 'Release')
}

export function findRelease(
  path: string,
  flags: { route?: string; handler?: string },
  command: Command,
): FoundRelease {
  const config = new PartialConfig(path)
  const route = config.chooseRoute(flags.route, ['Release'], command)
  const all = releasesOf(route)
  const [listed, another] = all.filter(({ handler }) => handler === (flags.handler ?? handler))
  if (!listed || another) {
    const names = all.map(({ handler }) => handler)
    if (new Set(names).size < names.length || names.includes('')) {
      const problem = listed ? 'several Release hooks' : `no Release hook under that name`
      throw new Failure(
        `${route.path} has ${problem}. Give each a route of its own, or a name under All.`,
      )
    }
    command.error(`error: --handler must name one of ${route.path}: ${names.join(', ')}.`)
  }
  return {
    forListing: () => releaseControls(config.resolveOptions(listed, ['root']) as ReleaseOptions),
    forRollback(secrets) {
      config.collectSecrets(secrets)
      const options = config.resolveOptions(listed, ROLLBACK_OPTIONS) as ReleaseOptions
      return releaseControls(options, config.secretsOf(route))
    },
  }
}
