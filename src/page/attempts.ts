// A record numbers its attempts from 1 again after each replay, and does not mark the replays.
import type { DeliveryAttempt, DeliveryLogLine } from '../queue/public-types.js'
import type { PageRecord } from './queue.js'

export interface NamedAttempt extends DeliveryAttempt {
  /** How many replays came before it. */
  replays: number
  /** Such as "Attempt 2" or "Replay 1, attempt 2". The number is the one that the hooks saw. */
  name: string
}

export function nameAttempts(history: readonly DeliveryAttempt[]): NamedAttempt[] {
  let replays = 0
  return history.map((current, index) => {
    const previous = history[index - 1]
    // An interrupted attempt does not count, so the next one has its number.
    const restarted = previous?.outcome === 'interrupted' && previous.attempt === current.attempt
    if (previous && !restarted && current.attempt <= previous.attempt) replays++
    const name = `${replays > 0 ? `Replay ${replays}, attempt` : 'Attempt'} ${current.attempt}`
    return { ...current, replays, name: restarted ? `${name}, restarted` : name }
  })
}

/** Includes a replay that has not started yet. */
export function countReplays({ history, attempts }: PageRecord): number {
  const latest = nameAttempts(history).at(-1)
  if (!latest) return 0
  return latest.replays + Number(attempts === 0 && latest.outcome !== 'interrupted')
}

/** Returns `undefined` for a line that is older than the attempts that were kept. */
export function findAttempt(
  attempts: readonly NamedAttempt[],
  line: DeliveryLogLine,
): NamedAttempt | undefined {
  return attempts.findLast((one) => one.attempt === line.attempt && one.startedAt <= line.at)
}
