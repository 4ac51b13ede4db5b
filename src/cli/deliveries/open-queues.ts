// Opens the queues that a subcommand works on, and finds a delivery in them.
import { existsSync } from 'node:fs'
import { SecretRegistry } from '../../log/secrets.js'
import type { Mask } from '../../log/secrets.js'
import { listQueueNames } from '../../queue/queue.js'
import type { DeliveryQueue, DeliveryRecord } from '../../queue/public-types.js'
import type { QueueSettings } from '../../server/format.js'
import { makeQueue } from '../../server/queues.js'
import { Failure, describeError } from '../../server/report.js'
import { maskPath } from '../../server/router.js'
import { complain } from '../output.js'
import { findQueues, isDatabase } from './find-queues.js'

interface NamedQueue {
  /** For printing: any secret in it is masked. */
  name: string
  queue: DeliveryQueue
}

export interface OpenQueues {
  all: NamedQueue[]
  /** Masks the secrets in a route's path. */
  maskPath: Mask
  /** Call it when nothing was found. It says on stderr if this may be the wrong place to look. */
  explainEmpty(): Promise<void>
}

export interface FoundDelivery extends NamedQueue {
  record: DeliveryRecord
}

/** Opens the queues of a config or a SQLite file for as long as `work` runs. */
export async function withQueues(
  file: string,
  name: string | undefined,
  work: (queues: OpenQueues) => Promise<void>,
): Promise<void> {
  const secrets = new SecretRegistry()
  const mask: Mask = (path) => maskPath(path, secrets)
  // Check before the queue opens the file, since closing any descriptor of it would drop SQLite's locks.
  const advice = isDatabase(file) ? ' Give its config, or --name.' : ''
  const all: NamedQueue[] = []
  try {
    const chosen = await findQueues(file, name, secrets)
    for (const one of chosen) all.push({ name: mask(one.name), queue: await makeQueue(one) })
    const explainEmpty = async (): Promise<void> => {
      const note = await describeOtherPlaces(chosen, all, mask)
      if (note) complain(note + advice, 'note')
    }
    await work({ all, maskPath: mask, explainEmpty })
  } catch (error) {
    throw new Failure(secrets.mask(describeError(error)))
  } finally {
    await Promise.all(all.map(({ queue }) => queue.close()))
  }
}

/** A config's queues all share one store, so the first stands for it. */
async function describeOtherPlaces(
  chosen: QueueSettings[],
  [first]: NamedQueue[],
  mask: Mask,
): Promise<string | undefined> {
  const [settings] = chosen
  if (!settings || !first) return undefined
  const store = 'file' in settings ? settings.file : 'Redis'
  if ('file' in settings && !existsSync(store)) return `${store} does not exist yet.`
  const stored = await listQueueNames(first.queue)
  const others = stored.filter((name) => !chosen.some((one) => one.name === name))
  if (others.length === 0) return undefined
  return `${store} holds queues that were not searched: ${others.map(mask).join(', ')}.`
}

export async function findDelivery(queues: OpenQueues, keyOrId: string): Promise<FoundDelivery> {
  const found: FoundDelivery[] = []
  for (const named of queues.all) {
    const record = await named.queue.get(keyOrId)
    if (record) found.push({ ...named, record })
  }
  if (found.length > 1) {
    throw new Failure(
      `Several queues have ${keyOrId}: ${joinNames(found)}. Choose one with --name.`,
    )
  }
  if (found[0]) return found[0]
  await queues.explainEmpty()
  throw new Failure(
    `There is no delivery ${keyOrId} under the name ${joinNames(queues.all)}. ` +
      '`hookline deliveries list` shows those there are.',
  )
}

export function joinNames(queues: NamedQueue[]): string {
  return queues.map(({ name }) => name).join(', ')
}
