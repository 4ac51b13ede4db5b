import { load } from './load.js'
import type { LoadRequest, LoadResult } from './load.js'
import { makeQueue } from './queues.js'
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
  return { ...loaded, plan: report.failed ? undefined : plan }
}
