// Deploys what was pushed while no delivery could arrive. It loads only if a hook has `catchUp`.
import { setTimeout as sleep } from 'node:timers/promises'
import { CATCH_UP_PREFIX } from '../chain/delivery.js'
import type { Delivery } from '../chain/delivery.js'
import type { QueueConnection } from '../chain/queue.js'
import type { CatchUp } from '../chain/traits.js'
import { errorMessage, quote } from '../log/text.js'
import type { Provider } from '../providers/provider.js'
import { NoPushesError, makeUpPush, requirePush } from './made-up-push.js'
import { Refusal } from './outcome.js'
import { enqueue, secretsToHide } from './queued.js'
import type { Receiver } from './receiver.js'
import { runWithoutRequest } from './run-without-request.js'

const FIRST_RETRY_MS = 1000
const LONGEST_RETRY_MS = 300_000

/** One hook's catching up. */
interface Watch {
  readonly hook: CatchUp
  /** The last commit that was declined as cancelled, so that each poll does not say it again. */
  cancelled?: string
}

/** Catches up now, and then at each hook's interval, until the app closes. */
export function startCatchingUp(receiver: Receiver, hooks: readonly CatchUp[]): void {
  const { lifecycle, log } = receiver
  const signal = lifecycle.closingSignal
  // One at a time, since one push may serve several hooks.
  let latest: Promise<unknown> = Promise.resolve()
  const tryOnce = async (watch: Watch, retryMs: number): Promise<boolean> => {
    if (lifecycle.closing) return true
    lifecycle.requestStarted()
    try {
      await catchUp(receiver, watch, hooks)
      return true
    } catch (error) {
      const isFinal = error instanceof NoPushesError
      const when = isFinal ? '' : ` (next try in ${retryMs / 1000} s)`
      const message = `Cannot catch up with ${watch.hook.url}${when}: ${errorMessage(error)}`
      if (!lifecycle.closing) log.notice(message)
      return isFinal
    } finally {
      lifecycle.requestEnded()
    }
  }
  const keepUp = async (watch: Watch): Promise<void> => {
    const { everyMs } = watch.hook
    // Until the first answer, since a host often starts before its network or its forge.
    let backoffMs: number | undefined = FIRST_RETRY_MS
    for (;;) {
      const retryMs = Math.min(backoffMs ?? Infinity, everyMs ?? Infinity)
      const isAnswered = await (latest = latest.then(() => tryOnce(watch, retryMs)))
      if (isAnswered) backoffMs = undefined
      else backoffMs &&= Math.min(2 * backoffMs, LONGEST_RETRY_MS)
      const waitMs = isAnswered ? everyMs : retryMs
      if (waitMs === undefined) return
      await sleep(waitMs, undefined, { signal, ref: false })
    }
  }
  // Only the abort of the wait rejects.
  for (const hook of hooks) keepUp({ hook }).catch(() => undefined)
}

async function catchUp(receiver: Receiver, watch: Watch, all: readonly CatchUp[]): Promise<void> {
  const { lifecycle, log, queue, secret = [] } = receiver
  const { hook } = watch
  const { url, fullName, branch } = hook
  const provider = receiver.providers.all[0] as Provider
  const secrets = typeof secret === 'object' ? secret : []
  const commit = await hook.findMissed(log, lifecycle.closingSignal, secrets)
  if (!commit) return
  const what = `${commit.after} on ${quote(branch)} of ${url}`
  // Apps that share a store make the same id and body, so the store keeps only one.
  const push = makeUpPush(provider, { url, fullName, branch, ...commit }, CATCH_UP_PREFIX)
  requirePush(push)
  if (await queue?.wasCancelled?.(`refs/heads/${branch}`, commit.after)) {
    if (watch.cancelled === commit.after) return
    watch.cancelled = commit.after
    return log.info(
      `Not catching up with ${what}: its delivery was cancelled. Replay that, or push a new commit.`,
    )
  }
  const isReceived = (): Promise<boolean> => wasReceived(receiver, hook, push, commit.after)
  if ((await isReceived()) || lifecycle.closing) return
  const request = { headers: {}, url: '/', provider: provider.name }
  const delivery = { ...push, secrets: await secretsToHide(secret, request, log) }
  log.info(`Catching up with ${what}.`)
  if (queue) return store(queue, delivery, isReceived)
  for (const other of all) {
    if (other.url === url && other.branch === branch) other.attempted.add(commit.after)
  }
  await runWithoutRequest(receiver, delivery)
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
