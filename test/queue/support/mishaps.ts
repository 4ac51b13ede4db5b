// The part of the contract about tenants, clocks, damage and large bodies.
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, onTestFinished, test, vi } from 'vitest'
import { replayEach } from '../../../src/queue/replay-all.js'
import { gate } from '../../support/app.js'
import { eventually } from '../../support/processes.js'
import { execute, outcomesOf, reaches, readyApp } from './apps.js'

const HOUR_MS = 3_600_000

function failsOnce(_payload, _event, _id, _log, { attempt }) {
  if (attempt === 1) throw new Error('not yet')
  return true
}

function setClockAhead() {
  const now = Date.now
  const spy = vi.spyOn(Date, 'now').mockImplementation(() => now() + HOUR_MS)
  onTestFinished(() => spy.mockRestore())
  return () => spy.mockRestore()
}

export function mishapsContract(newStore) {
  test('with `duplicateScope`, each tenant gets an event once', async () => {
    const duplicateScope = ({ url }) => {
      if (url === '/unknown') throw new Error('no such tenant')
      return url.split('/')[1]
    }
    const { send, answer } = await readyApp(await newStore(), { duplicateScope })
    const reasons = []
    for (const url of ['/a', '/b', '/a/x', '/b']) reasons.push(await send('one', { url }))
    expect(reasons).toEqual(['queued', 'queued', 'duplicate', 'duplicate'])
    expect((await answer('one', { url: '/unknown' })).status).toBe(503)
  })

  test('without it, a duplicate on another path warns once', async () => {
    const { send, app, logText } = await readyApp(await newStore())
    for (const url of ['/a', '/a?again', '/b', '/c']) await send('one', { url })
    await eventually(() => expect(logText()).toContain('duplicateScope'))
    await app.close()
    expect(logText().match(/duplicateScope/g)).toHaveLength(1)
  })

  test.each(['while it runs', 'while it is stopped'])(
    'a retry runs within its backoff if the clock is set back %s',
    async (when) => {
      const store = await newStore()
      const setBack = setClockAhead()
      const open = () => readyApp(store, { backoffMs: 3000 }, { hook: failsOnce })
      const { send, queue, app } = await open()
      await send('a')
      await eventually(async () => expect((await queue.get('a')).retryAt).toBeDefined())
      if (when.endsWith('stopped')) await app.close()
      setBack()
      if (when.endsWith('stopped')) await open()
      expect(outcomesOf(await reaches(queue, 'a', 'done'))).toEqual(['failed', 'done'])
    },
  )

  test.each(['about', 'progress', 'request'])(
    'a record with a damaged `%s` is reported',
    async (part) => {
      const store = await newStore()
      const receiver = await readyApp(store, { worker: false })
      await receiver.send('a')
      await receiver.app.close()
      const table = part === 'request' ? 'requests' : 'deliveries'
      if (store.file) execute(store.file, `UPDATE ${table} SET ${part} = '{'`)
      else await store.command('HSET', 'hookline:{default}:record:1', part, '{')
      const { outcomes } = await readyApp(store, { attempts: 1 })
      await eventually(() =>
        expect(outcomes).toMatchObject([{ reason: 'hook-failed', final: true }]),
      )
    },
  )

  test('the stored log shows an error with no message, and a BigInt', async () => {
    const hook = (_payload, _event, _id, log) => {
      log.warn(new AggregateError([new Error('refused')]))
      log.info({ id: 7n })
      return true
    }
    const { send, queue } = await readyApp(await newStore(), {}, { hook })
    await send('a')
    const { log } = await reaches(queue, 'a', 'done')
    expect(log.map(({ message }) => message)).toEqual(['AggregateError: refused', '{"id":"7"}'])
  })

  test('large bodies run whole and in order, and few are in memory at once', async () => {
    const finish = gate()
    const seen = []
    const hook = ({ delivery, filler }) => (seen.push([delivery, filler.length]), finish.opened)
    const { send, queue } = await readyApp(await newStore(), { concurrency: 8 }, { hook })
    const filler = 'x'.repeat(12 * 1024 * 1024)
    for (const delivery of 'abc') await send(delivery, { payload: { delivery, filler } })
    await reaches(queue, 'c', 'running')
    await eventually(() => expect(seen).toHaveLength(2))
    finish.open(true)
    await reaches(queue, 'c', 'done')
    expect(seen).toEqual([...'abc'].map((id) => [id, filler.length]))
  })

  test('a backlog of large bodies drains, though each waits long for memory', async () => {
    const store = await newStore()
    const { send, app } = await readyApp(store, { worker: false })
    const ids = [...'abcdef']
    for (const id of ids) await send(id, { payload: { filler: 'x'.repeat(12 * 1024 * 1024) } })
    await app.close()
    const seen = []
    // Long enough that those behind it are checked for a cancel before they start.
    const hook = (_payload, _event, id) => (seen.push(id), sleep(id < 'c' ? 1200 : 0, true))
    const { queue } = await readyApp(store, { concurrency: ids.length }, { hook })
    await eventually(async () => expect((await queue.stats()).done).toBe(ids.length))
    expect(seen).toEqual(ids)
  })

  test('a delivery that is cancelled while it waits behind a large body never starts', async () => {
    const finish = gate()
    const seen = []
    const hook = (_payload, _event, id) => (seen.push(id), finish.opened)
    const { send, queue } = await readyApp(await newStore(), { concurrency: 8 }, { hook })
    for (const id of 'abc') await send(id, { payload: { filler: 'x'.repeat(12 * 1024 * 1024) } })
    await send('small')
    await reaches(queue, 'small', 'running')
    await queue.cancel('small')
    finish.open(true)
    await reaches(queue, 'small', 'failed')
    expect(seen).toEqual([...'abc'])
  })

  test('a replay of all that failed passes over one that a redelivery has mended meanwhile', async () => {
    let isBroken = true
    const hook = () => (isBroken ? Promise.reject(new Error('broken')) : true)
    const { send, queue } = await readyApp(await newStore(), { attempts: 1 }, { hook })
    for (const id of 'ab') await send(id)
    await reaches(queue, 'b', 'failed')
    isBroken = false
    const replays = replayEach(queue, 'failed')
    expect((await replays.next()).value).toMatchObject({ id: 'a', result: 'replayed' })
    await send('b')
    await reaches(queue, 'b', 'done')
    expect((await replays.next()).value).toMatchObject({ id: 'b', result: 'changed' })
  })
}
