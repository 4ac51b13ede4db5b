// fixtures/v1 holds each store as the first release left it when it was killed in the middle of a
// hook, and the records that it returned. Users have such stores, so the files are never made anew.
import { readFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { connectTo, idsOf, outcomesOf, reaches, readyApp } from './apps.js'

export const fixture = (name) => new URL(`../fixtures/v1/${name}`, import.meta.url)
export const fixtureJson = (name) => JSON.parse(readFileSync(fixture(name), 'utf8'))

const push = (n) => ({
  payload: { ref: 'refs/heads/main', repository: { full_name: 'octo-org/site' }, n },
})

export function version1Contract(restore, recordsFile) {
  const records = fixtureJson(recordsFile)
  // A new worker waits for one lease, up to 3 s, before it takes over the running record.
  const keeping = { retentionDays: Infinity, leaseMs: 500 }

  describe('a version 1 store', () => {
    test('gives every record whole', async () => {
      const store = await restore()
      const queue = store.open()
      const found = await Promise.all((await queue.list()).map(({ key }) => queue.get(key)))
      expect(found).toHaveLength(9)
      expect(found).toMatchObject(records.map((one) => ({ ...one, body: Buffer.from(one.body) })))
      for (const { id, key, state } of records) {
        if (id) expect((await queue.get(id)).key).toBe(key)
        expect((await queue.list({ state })).map((one) => one.key)).toContain(key)
      }
      const other = store.open({ name: '/other' })
      expect(await other.get('done')).toMatchObject({ state: 'waiting', ...push('other') })
    })

    test('shows the fields that come from the payload, and counts its records', async () => {
      const queue = (await restore()).open()
      for (const { key, payload } of records) {
        const { action = '', ref = '' } = payload
        const fields = { action, ref, sha: '', title: '' }
        expect((await queue.list()).find((one) => one.key === key)).toMatchObject(fields)
        expect(await queue.get(key)).toMatchObject(fields)
      }
      expect((await queue.list()).map(({ ref }) => ref)).toContain('refs/heads/main')
      const waiting = records.filter(({ state }) => state === 'waiting')
      expect(await queue.stats()).toEqual({
        ...{ waiting: 4, running: 1, done: 2, declined: 1, failed: 1 },
        oldestWaitingAt: waiting.at(-1).receivedAt,
      })
    })

    test('finds its newest push', async () => {
      const connection = connectTo(await restore())
      expect(await connection.newestPush('refs/heads/main', 'Octo-Org/site')).toBe('')
      expect(await connection.newestPush('refs/heads/other')).toBeUndefined()
    })

    test('runs what was unfinished, in order, and counts on from its attempts', async () => {
      const { queue, calls } = await readyApp(await restore(), keeping)
      await reaches(queue, 'retrying', 'done')
      expect(calls.map(({ payload, context }) => [payload.n, context.attempt])).toEqual([
        ['running', 2],
        ['waiting', 1],
        ['', 1],
        ['replayed', 1],
        ['retrying', 2],
      ])
      expect(outcomesOf(await queue.get('running'))).toEqual(['lost', 'done'])
    })

    test('knows its duplicates, and takes new deliveries', async () => {
      const { queue, send } = await readyApp(await restore(), keeping)
      expect(await send('done', push('done'))).toBe('duplicate')
      expect(await send('failed', push('failed'))).toBe('queued')
      expect(await send('new')).toBe('queued')
      await reaches(queue, 'new', 'done')
      expect(idsOf(await queue.list())).toEqual(['new', ...idsOf(records)])
      expect(outcomesOf(await queue.get('failed'))).toEqual(['failed', 'failed', 'done'])
    })

    test('loses its old finished records to retention, and no other', async () => {
      const { queue } = await readyApp(await restore())
      await reaches(queue, 'rec_1', undefined)
      expect(idsOf(await queue.list())).toEqual(['', 'waiting', 'running', 'retrying', 'replayed'])
    })
  })
}
