// All repositories share one route, at every path.
import type { Delivery } from '../../chain/delivery.js'
import type { Step, StepArguments } from '../../chain/hook.js'
import { getRun } from '../../chain/run.js'
import { errorMessage } from '../../log/text.js'
import { valueAt } from '../../providers/fields.js'
import { Refusal } from '../../receive/outcome.js'
import { refuseDisabled } from '../../server/disabled-route.js'
import type { Route } from '../../server/format.js'
import type { Place } from '../../server/report.js'
import { describeFilter, passes } from './filters.js'
import { match, displayName } from './matching.js'
import type { Match } from './matching.js'
import type { Repository } from './repositories.js'

export interface Deployable extends Repository {
  /** `undefined` if an error in the config has disabled it. */
  readonly deploy: Step | undefined
}

type Admitted = Match<Deployable> & { delivery: Delivery }

/** The first is also used for a sender that no header identifies. */
const PROVIDERS = ['github', 'gitlab', 'bitbucket', 'gitea', 'gogs']

export function createRoute(repositories: readonly Deployable[], place: Place): Route {
  const secrets = repositories.flatMap(({ secret }) => secret ?? [])
  const open = secrets.length < repositories.length
  const hook: Step = (...args) => deployAll(args)
  return {
    path: '/',
    below: true,
    place,
    options: {
      hook,
      provider: PROVIDERS,
      access: 'all',
      // Where every repository has a secret, a stranger's body is not even parsed.
      secret: open || secrets.length === 0 ? false : [...new Set(secrets)],
      // The original never answers 5xx, on which Bitbucket would deploy again and GitLab stop.
      safe: true,
    },
    extension: {
      async admit(delivery) {
        const found = await match(repositories, delivery)
        if (found instanceof Refusal) return found
        if (found.allowed.some(({ deploy }) => deploy)) return { ...found, delivery }
        return refuseDisabled(found.allowed.map(displayName).join(', '))
      },
    },
    description: repositories.flatMap(describe),
    unauthenticated: repositories.some(({ secret, deploy }) => deploy && !secret),
  }
}

/** Returns why an authorized delivery does not deploy a repository, or `undefined` if it does. */
function findReasonToSkip(
  { filters }: Repository,
  { payload, headers }: Delivery,
): string | undefined {
  // Checked for every sender, since no header identifies the oldest GitLab CI.
  const build = valueAt(payload, 'build_status')
  if (build !== undefined && build !== 'success') return 'its build has not succeeded'
  const unmet = filters.find((filter) => !passes(filter, payload, headers))
  return unmet && `a filter asks that ${describeFilter(unmet)}`
}

/** Deploys one repository after another. A failure does not stop the rest. */
async function deployAll(args: StepArguments): Promise<boolean> {
  const [, , , log, context] = args
  const { allowed, denials, delivery } = getRun(context).data() as Admitted
  for (const denial of denials) log.warn(`A repository is skipped: ${denial}.`)
  const errors: string[] = []
  let deployed = false
  for (const repository of allowed) {
    if (!repository.deploy) {
      log.error(`${refuseDisabled(displayName(repository)).explain()}.`)
      continue
    }
    const reason = findReasonToSkip(repository, delivery)
    if (reason) {
      log.info(`Not deploying ${displayName(repository)}: ${reason}.`)
      continue
    }
    context.signal.throwIfAborted()
    try {
      if (await repository.deploy(...args)) deployed = true
    } catch (error) {
      errors.push(`${displayName(repository)}: ${errorMessage(error)}`)
    }
  }
  if (errors.length > 0) throw new Error(errors.join('; '))
  return deployed
}

function describe(repository: Repository): string[] {
  const { matchUrl, secret, filters, checkout, commands } = repository
  const lines = [
    matchUrl && `Matches ${matchUrl}`,
    secret ? 'Needs its secret-token' : 'Needs no secret',
    ...filters.map((filter) => `Only if ${describeFilter(filter)}`),
    checkout?.prepull && `Runs ${checkout.prepull}`,
    checkout && `Resets ${checkout.path} to ${checkout.remote}/${checkout.branch}`,
    checkout?.postpull && `Runs ${checkout.postpull}`,
    ...commands.map((command) => `Runs ${command}`),
  ]
  return [displayName(repository), ...lines.flatMap((line) => (line ? `  ${line}` : []))]
}
