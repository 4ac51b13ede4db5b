import { load } from './load.js'
import type { LoadRequest, Reading } from './load.js'
import { makeReceivers } from './receivers.js'
import type { Secrets } from './secrets.js'

/** Does all that a start does, short of opening a port, a queue, a log or a user's module. */
export async function check(request: LoadRequest, secrets: Secrets): Promise<Reading> {
  const reading = await load(request, secrets, true)
  const { plan, report } = reading
  const receivers = await makeReceivers(plan?.routes ?? [], { report, log: () => undefined })
  await Promise.all(receivers.map(({ app }) => app.close()))
  return { ...reading, plan: report.failed ? undefined : plan }
}
