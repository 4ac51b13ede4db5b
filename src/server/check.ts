import { loadBuiltIns } from '../app.js'
import { compileChain } from '../chain/chain.js'
import { joinTraits } from '../chain/traits.js'
import type { Route } from './format.js'
import { load } from './load.js'
import type { LoadRequest, LoadResult } from './load.js'
import { makeQueue } from './queues.js'
import { describeError } from './report.js'
import type { Report } from './report.js'
import { createRouteApps } from './route-apps.js'
import type { SecretRegistry } from '../log/secrets.js'

/** Does all that a start does, short of opening a port, a queue, a log or a user's module. */
export async function check(request: LoadRequest, secrets: SecretRegistry): Promise<LoadResult> {
  const loaded = await load(request, secrets, 'check')
  const { plan, report } = loaded
  const routeApps = await createRouteApps(plan?.routes ?? [], {
    report,
    log: () => undefined,
    mask: secrets.mask,
    liveAddresses: () => Promise.resolve('github'),
    started: new Promise(() => undefined),
    // Making a queue checks its options. It opens only when an app is given it.
    queueFor: async (settings) => (await makeQueue(settings)).close().then(() => undefined),
  })
  await Promise.all(routeApps.map(({ app }) => app.close()))
  if (!report.failed) for (const route of routeApps) await checkMachine(route, report)
  return { ...loaded, plan: report.failed ? undefined : plan }
}

/** Warns of what the route's hooks need from this machine and will not find, such as a program. */
async function checkMachine({ options, onFailure, place }: Route, report: Report): Promise<void> {
  const chains = [options.hook, onFailure].map(
    (hook) => compileChain(hook ?? [], loadBuiltIns).ready,
  )
  for (const { checkSetUp } of await joinTraits(chains)) {
    const warnings = await checkSetUp?.().catch((error: unknown) => [describeError(error)])
    for (const warning of warnings ?? []) report.warn(place, warning)
  }
}
