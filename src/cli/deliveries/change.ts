// `deliveries replay` and `deliveries cancel`.
import type { DeliveryState } from '../../queue/public-types.js'
import { replayEach } from '../../queue/replay-all.js'
import { Failure } from '../../server/report.js'
import { complain, print, printJson } from '../output.js'
import { findDelivery, joinNames } from './open-queues.js'
import type { OpenQueues } from './open-queues.js'

const describeReplay = (key: string, name: string): string =>
  `${key} is waiting again. It runs when a worker of ${name} is up.`

export async function replayOne(queues: OpenQueues, keyOrId: string, json = false): Promise<void> {
  const { name, queue, record } = await findDelivery(queues, keyOrId)
  const { key, id } = record
  if (!(await queue.replay(key))) {
    throw new Failure(`${key} is waiting or running. It can be replayed once it has finished.`)
  }
  if (json) printJson({ name, key, id, state: 'waiting' })
  else print(describeReplay(key, name))
}

export async function replayAll(
  queues: OpenQueues,
  state: DeliveryState,
  json = false,
): Promise<void> {
  const replayed: object[] = []
  const skipped: object[] = []
  try {
    for (const { name, queue } of queues.all) {
      for await (const { key, id, result } of replayEach(queue, state)) {
        if (result === 'replayed') {
          replayed.push({ name, key, id, state: 'waiting' })
          if (!json) print(describeReplay(key, name))
          continue
        }
        skipped.push({ name, key, id, reason: result })
        const why =
          result === 'cancelled' ? 'it was cancelled' : 'it was replayed or removed meanwhile'
        complain(`${key} of ${name} is skipped: ${why}.`, 'note')
      }
    }
  } finally {
    // Also after an error, since what was replayed will run.
    if (json) printJson({ replayed, skipped })
  }
  if (replayed.length + skipped.length > 0) return
  if (!json) print(`There are no ${state} deliveries under the name ${joinNames(queues.all)}.`)
  await queues.explainEmpty()
}

export async function cancel(queues: OpenQueues, keyOrId: string, json = false): Promise<void> {
  const { name, queue, record } = await findDelivery(queues, keyOrId)
  const { key, id } = record
  if (!(await queue.cancel(key))) {
    throw new Failure(`${key} has finished. Only a waiting or running delivery can be cancelled.`)
  }
  const state = (await queue.get(key))?.state ?? 'failed'
  if (json) printJson({ name, key, id, state })
  else print(`${key} is cancelled.${state === 'running' ? ' Its hooks are being stopped.' : ''}`)
}
