// `deliveries list` and `deliveries stats`.
import type { DeliveryState, DeliverySummary } from '../../queue/public-types.js'
import { STATES } from '../../queue/store.js'
import { formatTime, printJson, printTable } from '../output.js'
import { joinNames } from './open-queues.js'
import type { OpenQueues } from './open-queues.js'

export interface ListFlags {
  state?: DeliveryState
  limit?: number
  json?: boolean
}

/** A sender chooses these texts, and one long value must not widen every row. */
function truncate(text: string, length = 40): string {
  const characters = Array.from(text.slice(0, 2 * length + 1))
  return characters.length > length ? `${characters.slice(0, length - 1).join('')}…` : text
}

/** The commit is named only if it is not the pushed one. */
function describeDeployed({ deployed, sha }: DeliverySummary): string {
  if (!deployed) return ''
  return deployed.sha === sha ? deployed.result : `${deployed.result}:${deployed.sha.slice(0, 7)}`
}

function toRow(
  delivery: DeliverySummary & { name: string },
  showsDeployed: boolean,
): Record<string, string> {
  const { key, name, state, event, action, repository, receivedAt, id, ref, sha, title } = delivery
  return {
    key,
    name,
    state,
    event: truncate(action ? `${event}.${action}` : event, 50),
    repository: truncate(repository, 150),
    received: formatTime(receivedAt),
    // It is wide, and looks like a commit. People can use the key, and scripts still get it.
    ...(!process.stdout.isTTY && { id }),
    ref: truncate(ref.replace(/^refs\/(heads|tags)\//, '')),
    commit: sha.slice(0, 7),
    ...(showsDeployed && { deployed: describeDeployed(delivery) }),
    title: truncate(title, 72),
  }
}

export async function list(queues: OpenQueues, { state, limit, json }: ListFlags): Promise<void> {
  const lists = queues.all.map(async ({ name, queue }) =>
    (await queue.list({ state, limit })).map((summary) => ({ name, ...summary })),
  )
  const all = (await Promise.all(lists)).flat()
  const newest = all.sort((a, b) => b.receivedAt - a.receivedAt).slice(0, limit)
  const kind = state ? `${state} deliveries` : 'deliveries'
  const showsDeployed = newest.some(({ deployed }) => deployed)
  const rows = newest.map((delivery) => toRow(delivery, showsDeployed))
  if (json) printJson(newest)
  else printTable(rows, `There are no ${kind} under the name ${joinNames(queues.all)}.`)
  if (newest.length === 0) await queues.explainEmpty()
}

export async function stats(queues: OpenQueues, { json }: ListFlags): Promise<void> {
  const all = await Promise.all(
    queues.all.map(async ({ name, queue }) => ({ name, ...(await queue.stats()) })),
  )
  const rows = all.map((one) => ({
    name: one.name,
    ...Object.fromEntries(STATES.map((state) => [state, String(one[state])])),
    'oldest waiting': one.oldestWaitingAt === undefined ? '' : formatTime(one.oldestWaitingAt),
  }))
  if (json) printJson(all)
  else printTable(rows, '')
  if (all.every((one) => STATES.every((state) => one[state] === 0))) await queues.explainEmpty()
}
