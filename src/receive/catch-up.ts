// Deploys what was pushed while no delivery could arrive. It loads only if a hook has `catchUp`.
import { Buffer } from 'node:buffer'
import { setTimeout as sleep } from 'node:timers/promises'
import { CATCH_UP_PREFIX } from '../chain/delivery.js'
import type { Delivery } from '../chain/delivery.js'
import type { QueueConnection } from '../chain/queue.js'
import type { CatchUp, MissedCommit } from '../chain/traits.js'
import { errorMessage, quote } from '../log/text.js'
import { writePush } from '../providers/catch-up-push.js'
import type { Provider } from '../providers/provider.js'
import { Refusal } from './outcome.js'
import { enqueue, secretsToHide } from './queued.js'
import type { Receiver } from './receiver.js'
import { runWithoutRequest } from './run-without-request.js'

/** Catches up now, and then at each hook's interval, until the app closes. */
export function startCatchingUp(receiver: Receiver, hooks: readonly CatchUp[]): void {
  const signal = receiver.lifecycle.closingSignal
  // One at a time, since one push may serve several hooks.
  let latest = Promise.resolve()
  const keepUp = async (hook: CatchUp): Promise<void> => {
    for (;;) {
      await (latest = latest.then(() => catchUp(receiver, hook, hooks)))
      if (hook.everyMs === undefined) return
      await sleep(hook.everyMs, undefined, { signal, ref: false })
    }
  }
  // Only the abort of the wait rejects.
  for (const hook of hooks) keepUp(hook).catch(() => undefined)
}

async function catchUp(receiver: Receiver, hook: CatchUp, all: readonly CatchUp[]): Promise<void> {
  const { lifecycle, log, secret = [] } = receiver
  const provider = receiver.providers.all[0] as Provider
  if (lifecycle.closing) return
  lifecycle.requestStarted()
  try {
    const commit = await hook.findMissed(
      log,
      lifecycle.closingSignal,
      typeof secret === 'object' ? secret : [],
    )
    if (!commit) return
    const push = createPush(provider, hook, commit)
    const isReceived = (): Promise<boolean> => wasReceived(receiver, hook, push, commit.after)
    if ((await isReceived()) || lifecycle.closing) return
    const request = { headers: {}, url: '/', provider: provider.name }
    const delivery = { ...push, secrets: await secretsToHide(secret, request, log) }
    log.info(`Catching up with ${commit.after} on ${quote(hook.branch)} of ${hook.url}.`)
    if (receiver.queue) return await store(receiver.queue, delivery, isReceived)
    for (const { url, branch, attempted } of all) {
      if (url === hook.url && branch === hook.branch) attempted.add(commit.after)
    }
    await runWithoutRequest(receiver, delivery, { cause: 'catch-up' })
  } catch (error) {
    if (!lifecycle.closing) log.notice(`Cannot catch up with ${hook.url}: ${errorMessage(error)}`)
  } finally {
    lifecycle.requestEnded()
  }
}

/** Whether a delivery for this commit has come already, whatever became of it. */
async function wasReceived(
  { queue }: Receiver,
  hook: CatchUp,
  { provider, payload }: Delivery,
  sha: string,
): Promise<boolean> {
  if (!queue) return hook.attempted.has(sha)
  const ref = `refs/heads/${hook.branch}`
  // As deliveries spell it, which on Bitbucket Data Center is not the URL's path.
  const name = provider.repository?.(payload).fullName
  // The URL may be that of a mirror, whose name is not the one that deliveries have.
  const newest = await Promise.all([queue.newestPush(ref, name), queue.newestPush(ref)])
  return newest.includes(sha)
}

function createPush(
  provider: Provider,
  { url, fullName, branch }: CatchUp,
  commit: MissedCommit,
): Delivery {
  const { event, payload } = writePush(provider.name, { url, fullName, branch, ...commit })
  if (!provider.pushes?.(payload, event).length) {
    throw new Error(
      `the first \`provider\`, ${provider.name}, sends no pushes. List a forge first.`,
    )
  }
  const body = Buffer.from(JSON.stringify(payload))
  // Apps that share a store make the same id and body, so the store keeps only one.
  const delivery = CATCH_UP_PREFIX + commit.after
  // prettier-ignore
  return { provider, event, delivery, url: '/', headers: {}, body, payload, json: body, secrets: [], verified: true, ip: undefined }
}

/** A branch may be force-pushed back to a commit, so a record of that id may be an old one. */
async function store(
  queue: QueueConnection,
  push: Delivery,
  isReceived: () => Promise<boolean>,
): Promise<void> {
  for (let count = 1; ; count++) {
    const delivery = count === 1 ? push.delivery : `${push.delivery}-${count}`
    const result = await enqueue(queue, { ...push, delivery })
    if (result instanceof Refusal) throw new Error(result.explain())
    if (result.reason !== 'duplicate' || (await isReceived())) return
  }
}
