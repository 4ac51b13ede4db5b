import { digestOf } from '../format.js'
import type { Settings } from '../options.js'
import type { Store } from '../store.js'
import { WRITE_MS, within } from '../waiting.js'
import type { Address } from './address.js'
import { Connection } from './connection.js'
import { missingSettings } from './durability.js'
import { Feed } from './feed.js'
import { Outbox } from './outbox.js'
import { headOf, rowOf } from './rows.js'
import type { Fields } from './rows.js'

export function redisStore(address: Address, settings: Settings): Store {
  const connection = new Connection(address, settings.name)
  const outbox = new Outbox(connection)
  let feed: Feed | undefined
  // The record is safe already, and every worker flushes the outbox too. This only saves a wait.
  const hurry = (): Promise<void> => outbox.flush().catch(() => undefined)

  return {
    async open(warn) {
      await connection.run('check')
      const missing = await connection.use(({ client }) => missingSettings(client))
      if (missing.length === 0) return
      warn(
        `${address.place} can lose deliveries that were answered 202. ` +
          `Set ${missing.map((setting) => `\`${setting}\``).join(' and ')} in its configuration.`,
      )
    },
    async add({ id, digest, about, request, body, json }, wanted) {
      const values = [id && digestOf(id), digest, about, request, body, ...(json ? [json] : [])]
      if (!(await connection.run<number>('add', values, wanted))) return 'duplicate'
      void hurry()
      return 'queued'
    },
    async list(state, before, limit) {
      const values = [state ? `state:${state}` : 'all', before, limit]
      const heads = await connection.run<[Buffer, Fields][]>('list', values)
      return heads.map(([seq, fields]) => headOf(Number(String(seq)), fields))
    },
    async find(id) {
      const seq = await connection.run<Buffer | null>('find', [digestOf(id)])
      return seq ? Number(String(seq)) : undefined
    },
    async read(seq) {
      const fields = await connection.run<Fields | null>('read', [seq])
      return fields ? rowOf(seq, fields) : undefined
    },
    async replay(seq) {
      if (!(await connection.run<number>('replay', [seq]))) return false
      await within(WRITE_MS, address.place, hurry).catch(() => undefined)
      return true
    },
    prune: (before) => connection.run<number>('prune', [before]),
    feed(taker) {
      feed = new Feed(connection, outbox, settings, taker)
      return feed.run()
    },
    async close() {
      await feed?.disconnect()
      await connection.close()
    },
  }
}
