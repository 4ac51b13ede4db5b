// `hookline deploy`: makes up a push, as a catch-up does, and runs a route's chain on it here.
import { Buffer } from 'node:buffer'
import type { Command } from 'commander'
import { loadBuiltIns } from '../app.js'
import { compileChain } from '../chain/chain.js'
import type { Chain } from '../chain/chain.js'
import type { Deployed, RunQueue } from '../chain/runner.js'
import { startRun } from '../chain/start.js'
import type { DeployTarget } from '../chain/traits.js'
import { NOT_CONCERNED } from '../hooks/deployment/destination.js'
import type { Log } from '../log/log.js'
import { SecretRegistry } from '../log/secrets.js'
import { withCauses } from '../log/text.js'
import type { MissedPush } from '../providers/catch-up-push.js'
import type { Provider } from '../providers/provider.js'
import { wasCancelledIn } from '../queue/queue.js'
import { makeUpPush, requirePush } from '../receive/made-up-push.js'
import { compileProviders } from '../receive/set-up/providers.js'
import { translateHook } from '../server/own-format/hooks.js'
import { makeQueue } from '../server/queues.js'
import { Failure } from '../server/report.js'
import { inForeground } from './foreground.js'
import { print } from './output.js'
import { PartialConfig } from './partial-config.js'
import type { ConfigRoute } from './partial-config.js'

export interface DeployFlags {
  route?: string
  tag?: string
  commit?: string
  force?: boolean
}

interface Job {
  readonly chain: Chain
  readonly provider: Provider
  readonly queue: RunQueue | undefined
  readonly flags: DeployFlags
  /** The route's webhook secrets, which no command gets. */
  readonly hidden: readonly Buffer[]
  readonly log: Log
  readonly signal: AbortSignal
}

export async function deployNow(path: string, flags: DeployFlags, command: Command): Promise<void> {
  const config = new PartialConfig(path)
  const route = config.chooseRoute(flags.route, ['Deploy', 'Release'], command)
  const secrets = new SecretRegistry()
  config.collectSecrets(secrets)
  const hooks = config.resolve((scope) => route.hooks.map((one) => translateHook(scope, one, [])), {
    dryRun: false,
  })
  const chain = compileChain(hooks, loadBuiltIns)
  const found = (await chain.ready).flatMap(({ target }) => target ?? [])
  const targets = chooseTargets(found, flags, command)
  const { all } = compileProviders(
    config.scope.config.routes[route.key]?.provider ?? 'github',
    true,
  )
  const queue =
    flags.force || flags.tag || flags.commit ? undefined : cancelledCommits(config, route)
  const hidden = config.secretsOf(route).map((secret) => Buffer.from(secret))
  const provider = all[0] as Provider

  await inForeground({ what: 'deploy', secrets, level: 'debug' }, (log, signal) =>
    deployTargets({ chain, provider, queue, flags, hidden, log, signal }, targets),
  )
}

function chooseTargets(
  all: DeployTarget[],
  { tag, commit }: DeployFlags,
  command: Command,
): DeployTarget[] {
  const refuse = (why: string): never => command.error(`error: ${why}`)
  if (tag !== undefined && commit !== undefined) refuse('Give --tag or --commit, and not both.')
  const kind = (commit !== undefined && 'commit') || (tag !== undefined && 'tag') || 'branch'
  const ofKind = all.filter(({ follows }) => follows === kind)
  if (ofKind.length === 0) {
    if (kind === 'commit') refuse('--commit is only for a hook that has `commit`.')
    if (kind === 'tag') refuse('--tag is only for a hook that has `tag`.')
    const needed =
      all[0]?.follows === 'tag' ? 'follows tags, so give --tag' : 'has `commit`, so give --commit'
    refuse(`The route's hook ${needed}.`)
  }
  const chosen = ofKind.filter(({ matchesTag }) => tag === undefined || matchesTag(tag))
  return chosen.length > 0 ? chosen : refuse("--tag does not match the hook's `tag`.")
}

/** It opens the store only to ask, and starts no worker. */
function cancelledCommits(config: PartialConfig, route: ConfigRoute): RunQueue | undefined {
  const settings = config.queueOf(route.key)
  if (!settings) return undefined
  return {
    async wasCancelled(ref, sha) {
      const queue = await makeQueue(settings)
      return wasCancelledIn(queue, ref, sha).finally(() => queue.close())
    },
  }
}

async function deployTargets(job: Job, targets: DeployTarget[]): Promise<void> {
  const { provider, flags, hidden, log, signal } = job
  const found = []
  for (const target of targets)
    found.push({ target, ...(await target.findPush(flags, log, signal, hidden)) })
  const ends: Deployed[] = []
  const onDeployed = (end: Deployed): void => void ends.push(end)

  // One push serves every hook that follows its repository and ref.
  const sent = new Set<string>()
  for (const { target, push } of found) {
    const key = flags.commit ? target.folder : sourceOf(push)
    if (sent.has(key)) continue
    sent.add(key)
    const delivery = { ...makeUpPush(provider, push, 'manual-'), secrets: hidden }
    requirePush(delivery)
    if (flags.commit) log.warn('With --commit, the checks before the deploy hook are skipped.')
    const chain = flags.commit ? compileChain(target.hook, loadBuiltIns) : job.chain
    const manual = { force: flags.force ?? false, commit: flags.commit && push.after }
    try {
      await startRun(
        chain,
        delivery,
        { attempt: 1, cause: 'manual', manual, signal, queue: job.queue, onDeployed },
        log,
      )
    } catch (error) {
      throw new Failure(withCauses(error))
    }
  }

  const live = new Set<string>()
  for (const { target, push, readDeployed } of found) {
    const isLive = (await readDeployed()) === push.after
    if (isLive) live.add(sourceOf(push))
    if (isLive || found.length > 1)
      print(`${push.after} is ${isLive ? '' : 'not '}live in ${target.folder}.`)
  }
  const refused = ends.find(isRefusal)
  if (refused) throw new Failure(`${refused.sha} is not live: ${refused.reason}.`)
  const missed = found.find(({ push }) => !live.has(sourceOf(push)))
  if (missed) throw new Failure(`${missed.push.after} is not live. The lines above say why.`)
}

const sourceOf = ({ url, branch }: MissedPush): string => `${url} ${branch}`

/** Whether a hook declined a commit that is meant for it, as it does one that failed its check. */
function isRefusal({ result, reason }: Deployed): boolean {
  return result === 'skipped' && reason !== NOT_CONCERNED.reason && !/`(paths|commit)`/.test(reason)
}
