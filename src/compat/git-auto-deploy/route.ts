// All repositories share one route, at every path.
import type { Delivery } from '../../chain/delivery.js'
import type { Step } from '../../chain/hook.js'
import { getRun } from '../../chain/run.js'
import { messageOf } from '../../log/text.js'
import { valueAt } from '../../providers/fields.js'
import { Refusal } from '../../receive/outcome.js'
import type { Route } from '../../server/format.js'
import type { Place } from '../../server/report.js'
import { describeFilter, passes } from './filters.js'
import { match, nameOf } from './matching.js'
import type { Match } from './matching.js'
import type { Repository } from './repositories.js'

export interface Deployable extends Repository {
  readonly deploy: Step
}

type Admitted = Match<Deployable> & { delivery: Delivery }

/** The first also stands for a sender that names itself in no header. */
const PROVIDERS = ['github', 'gitlab', 'bitbucket', 'gitea', 'gogs']

export function routeOf(repositories: readonly Deployable[], place: Place): Route {
  const secrets = repositories.flatMap(({ secret }) => secret ?? [])
  const open = secrets.length < repositories.length
  const hook: Step = (...args) => deployAll(getRun(args[4]).data() as Admitted, args)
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
        return found instanceof Refusal ? found : { ...found, delivery }
      },
    },
    description: repositories.flatMap(describe),
    unauthenticated: open,
  }
}

/** Why a delivery that may deploy a repository does not, or nothing. */
function obstacleTo({ filters }: Repository, { payload, headers }: Delivery): string | undefined {
  // Whatever the sender, since the first GitLab CI names itself in no header.
  const build = valueAt(payload, 'build_status')
  if (build !== undefined && build !== 'success') return 'its build has not succeeded'
  const unmet = filters.find((filter) => !passes(filter, payload, headers))
  return unmet && `a filter asks that ${describeFilter(unmet)}`
}

/** One after another. A failure does not hold back the rest. */
async function deployAll(
  { allowed, denials, delivery }: Admitted,
  args: Parameters<Step>,
): Promise<boolean> {
  const [, , , log, context] = args
  for (const denial of denials) log.warn(`A repository is left out: ${denial}.`)
  const faults: string[] = []
  let deployed = false
  for (const repository of allowed) {
    const obstacle = obstacleTo(repository, delivery)
    if (obstacle) {
      log.info(`Not deploying ${nameOf(repository)}: ${obstacle}.`)
      continue
    }
    context.signal.throwIfAborted()
    try {
      if (await repository.deploy(...args)) deployed = true
    } catch (error) {
      faults.push(`${nameOf(repository)}: ${messageOf(error)}`)
    }
  }
  if (faults.length > 0) throw new Error(faults.join('; '))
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
  return [nameOf(repository), ...lines.flatMap((line) => (line ? `  ${line}` : []))]
}
