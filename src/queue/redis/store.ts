import { randomUUID } from 'node:crypto'
import { sha256 } from '../format.js'
import type { StoreSettings } from '../options.js'
import { STATES } from '../store.js'
import type { Head, Store } from '../store.js'
import { WRITE_MS, within } from '../waiting.js'
import { RedisConnection } from './connection.js'
import { watchDurability } from './durability.js'
import { JobWorker } from './job-worker.js'
import { Outbox } from './outbox.js'
import { toHead, toRow } from './rows.js'
import type { Fields } from './rows.js'
import { primaries } from './server.js'
import type { Client, Server } from './server.js'

type NumberedFields = [seq: Buffer, fields: Fields]

const toNumberedHead = ([seq, fields]: NumberedFields): Head => toHead(Number(String(seq)), fields)

export function redisStore(server: Server, settings: StoreSettings): Store {
  const connection = new RedisConnection(server, settings.name)
  const outbox = new Outbox(connection)
  let worker: JobWorker | undefined
  // Awaited by `replay` and `cancel`, since the CLI may exit right after them, and the record would
  // then wait for a worker's sweep.
  const flush = (): Promise<void> =>
    within(WRITE_MS, server.place, () => outbox.flush()).catch(() => undefined)

  return {
    bytesRead: connection.bytesRead,
    async open(warn) {
      const checked = watchDurability(connection, warn)
      await connection.run('check')
      await checked()
    },
    async add({ id, digest, orderKey, about, request, body, json }, wanted) {
      const nonce = randomUUID()
      // A delivery with no id is indexed by the nonce, so that a retry of this write stores no
      // copy.
      const values = [id ? sha256(id) : nonce, digest, nonce, orderKey, about, request, body]
      if (json) values.push(json)
      if (!(await connection.run<number>('add', values, wanted))) return 'duplicate'
      void outbox.tryToFlush()
      return 'queued'
    },
    async list(state, before, limit) {
      const values = [state ? `state:${state}` : 'all', before, limit]
      return (await connection.run<NumberedFields[]>('list', values)).map(toNumberedHead)
    },
    async scan({ state, before, limit, word, depth }) {
      const values = [state ? `state:${state}` : 'all', before, limit, word, depth]
      const [heads, deepest] = await connection.run<[NumberedFields[], Buffer?]>('scan', values)
      return { heads: heads.map(toNumberedHead), deepest: deepest && Number(String(deepest)) }
    },
    async find(id) {
      const seq = await connection.run<Buffer | null>('find', [sha256(id)])
      return seq ? Number(String(seq)) : undefined
    },
    async read(seq) {
      const fields = await connection.run<Fields | null>('read', [seq])
      return fields ? toRow(seq, fields) : undefined
    },
    async count() {
      const [counts, oldest] = await connection.run<[number[], NumberedFields?]>('count', [
        ...STATES,
      ])
      const byState = Object.fromEntries(STATES.map((state, at) => [state, counts[at]]))
      return { byState, oldestWaiting: oldest && toNumberedHead(oldest) }
    },
    names: () => connection.use(({ client }) => scanNames(client)),
    async replay(seq) {
      if (!(await connection.run<number>('replay', [seq]))) return false
      await flush()
      return true
    },
    async cancel({ seq, round, progress: expected }, progress, commits = []) {
      const values = [seq, round, expected, progress, Date.now(), ...commits]
      const result = String(await connection.run('cancel', values)) as 'asked' | 'ended' | 'changed'
      if (result === 'ended') await flush()
      return result
    },
    async findCancelled(commit) {
      const seq = await connection.run<Buffer | null>('findCancelled', [commit])
      return seq ? Number(String(seq)) : undefined
    },
    async forgetCancelled(commits) {
      await connection.run('forgetCancelled', [...commits])
    },
    prune: (before) => connection.run<number>('prune', [before]),
    work(handler) {
      worker = new JobWorker(connection, outbox, settings, handler)
      return worker.run()
    },
    async close() {
      await worker?.disconnect()
      connection.close()
    },
  }
}

async function scanNames(client: Client): Promise<string[]> {
  const names = new Set<string>()
  for (const node of primaries(client)) {
    for await (const keys of node.scanStream({ match: 'hookline:{*}:version', count: 10_000 })) {
      for (const key of keys as string[]) {
        names.add(decodeURIComponent(key.slice('hookline:{'.length, -'}:version'.length)))
      }
    }
  }
  return [...names]
}
