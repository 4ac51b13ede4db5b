// Replays every delivery in one state, for the page and the CLI.
import type { DeliveryState, DeliverySummary, ListOptions } from './public-types.js'

const BATCH_SIZE = 500

type Listed = Pick<DeliverySummary, 'key' | 'id' | 'finishedAt' | 'cancelled'>

interface Replayable {
  list(options: ListOptions): Promise<Listed[]>
  get(key: string): Promise<Listed | undefined>
  replay(key: string): Promise<boolean>
}

export async function listOldestFirst(queue: Replayable, state: DeliveryState): Promise<Listed[]> {
  const all: Listed[] = []
  for (;;) {
    const batch = await queue.list({ state, limit: BATCH_SIZE, before: all.at(-1)?.key })
    for (const { key, id, finishedAt, cancelled } of batch)
      all.push({ key, id, finishedAt, ...(cancelled && { cancelled }) })
    if (batch.length < BATCH_SIZE) return all.reverse()
  }
}

/**
 * One by one, so that they join the queue in their order of arrival. All are listed first, so one that
 * fails again at once is not replayed twice. Those that finished after `until` are passed over.
 */
export async function* replayEach(
  queue: Replayable,
  state: DeliveryState,
  until = Infinity,
): AsyncGenerator<{ key: string; id: string; result: 'replayed' | 'cancelled' | 'changed' }> {
  for (const { key, id, finishedAt = 0, cancelled } of await listOldestFirst(queue, state)) {
    if (finishedAt > until) continue
    if (cancelled) {
      yield { key, id, result: 'cancelled' }
      continue
    }
    // It may have run again since it was listed. `get` throws for a damaged record.
    const current = await queue.get(key).catch(() => undefined)
    const isSame = !current || (current.finishedAt ?? 0) === finishedAt
    yield { key, id, result: isSame && (await queue.replay(key)) ? 'replayed' : 'changed' }
  }
}
