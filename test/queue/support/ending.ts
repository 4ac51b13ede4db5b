// The part of the contract that is about ending a delivery early: timeouts, cancels and no retry.
import { describe, expect, test } from 'vitest'
import { gate } from '../../support/app.js'
import { eventually } from '../../support/processes.js'
import { outcomesOf, reaches, readyApp, untilAborted } from './apps.js'

const noRetry = (message) => Object.assign(new Error(message), { code: 'ERR_HOOKLINE_NO_RETRY' })
const finals = (outcomes) =>
  outcomes.flatMap(({ late, reason, final }) => (late ? [[reason, final]] : []))

export function endingContract(newStore) {
  describe('timeoutMs', () => {
    test.each([
      ['rejects', untilAborted],
      ['returns true all the same', (signal) => untilAborted(signal).catch(() => true)],
    ])('an aborted hook that %s has failed an attempt', async (_, onSignal) => {
      const hook = (...args) => onSignal(args[4].signal)
      const { send, queue, outcomesAfterClose } = await readyApp(
        await newStore(),
        { timeoutMs: 20, attempts: 2 },
        { hook },
      )
      await send('a')
      const record = await reaches(queue, 'a', 'failed')
      expect(outcomesOf(record)).toEqual(['failed', 'failed'])
      expect(record.error).toContain('timed out after 20 ms')
      expect(record.log.at(-1).message).toMatch(
        /timed out after 20 ms \(the queue's `timeoutMs`\)\.$/,
      )
      expect(finals(await outcomesAfterClose())).toEqual([
        ['hook-failed', undefined],
        ['hook-failed', true],
      ])
    })

    test('a hook may answer it by forbidding a retry', async () => {
      const hook = (...args) =>
        untilAborted(args[4].signal).catch(() => Promise.reject(noRetry('Undone.')))
      const { send, queue } = await readyApp(await newStore(), { timeoutMs: 20 }, { hook })
      await send('a')
      expect(await reaches(queue, 'a', 'failed')).toMatchObject({
        attempts: 1,
        error: expect.stringMatching(/timed out.* Undone\.$/),
      })
    })
  })

  test('ERR_HOOKLINE_NO_RETRY ends a delivery as failed at once', async () => {
    const hook = () => Promise.reject(noRetry('never'))
    const { send, queue, outcomesAfterClose } = await readyApp(await newStore(), {}, { hook })
    await send('a')
    expect(await reaches(queue, 'a', 'failed')).toMatchObject({ attempts: 1, error: 'never' })
    expect(finals(await outcomesAfterClose())).toEqual([['hook-failed', true]])
  })

  describe('cancel', () => {
    const cancelled = { state: 'failed', cancelled: true, error: 'The delivery was cancelled.' }

    test('a waiting delivery never runs, unless it is replayed', async () => {
      const store = await newStore()
      const receiver = await readyApp(store, { worker: false })
      for (const id of 'abc') await receiver.send(id)
      await receiver.app.close()
      const outside = store.open()
      expect(await store.open({ name: 'other' }).cancel('rec_1')).toBe(false)
      const answers = await Promise.all(['a', 'a', 'rec_2', 'x'].map((id) => outside.cancel(id)))
      expect(answers.sort()).toEqual([false, false, true, true])
      expect(await outside.get('a')).toMatchObject({ ...cancelled, finishedAt: expect.any(Number) })
      await outside.replay('b')
      const { ran } = await readyApp(store)
      expect((await reaches(outside, 'b', 'done')).cancelled).toBeUndefined()
      expect([ran(), await outside.cancel('b')]).toEqual([['c', 'b'], false])
    })

    test('one that awaits a retry ends at once, and its replay has no wait and all its attempts', async () => {
      let runs = 0
      const hook = () => ++runs > 1 || Promise.reject(new Error('no'))
      const options = { backoffMs: 600_000, orderBy: () => 'one' }
      const { send, queue } = await readyApp(await newStore(), options, { hook })
      await send('a')
      await eventually(async () => expect((await queue.get('a')).retryAt).toBeDefined())
      expect(await queue.cancel('a')).toBe(true)
      expect(await queue.get('a')).toMatchObject({ ...cancelled, retryAt: undefined })
      expect(await queue.replay('a')).toBe(true)
      const record = await reaches(queue, 'a', 'done')
      expect([outcomesOf(record), record.attempts]).toEqual([['failed', 'done'], 1])
    })

    test('a running delivery is aborted, and keeps its slot until its hooks end', async () => {
      const [started, aborted, finish] = [gate(), gate(), gate()]
      const hook = (_payload, _event, id, _log, { signal }) => {
        if (id !== 'a') return true
        started.open()
        signal.addEventListener('abort', () => aborted.open(signal.reason.message))
        return finish.opened
      }
      const { send, queue, outcomesAfterClose } = await readyApp(await newStore(), {}, { hook })
      for (const id of 'ab') expect(await send(id)).toBe('queued')
      await started.opened
      const cancelling = queue.cancel('a')
      expect(await aborted.opened).toBe(cancelled.error)
      expect(await queue.stats()).toMatchObject({ waiting: 1, running: 1 })
      finish.open(true)
      expect(await cancelling).toBe(true)
      await reaches(queue, 'b', 'done')
      expect(await queue.get('a')).toMatchObject({ ...cancelled, attempts: 1 })
      expect(finals(await outcomesAfterClose())).toEqual([
        ['hook-failed', true],
        ['done', undefined],
      ])
    })

    test.each([
      ['fails', () => Promise.reject(new Error('no'))],
      ['succeeds', () => true],
    ])('a hook that %s before it has heard of the cancel is cancelled too', async (_, end) => {
      const store = await newStore()
      const hook = async () => {
        const cancelling = queue.cancel('a')
        // The cancel's own steps are few, and each call here is answered after one of them.
        for (let step = 0; step < 6; step++) await queue.stats()
        void cancelling.then(done.open)
        return end()
      }
      const done = gate()
      const { send, queue } = await readyApp(store, {}, { hook })
      await send('a')
      expect(await done.opened).toBe(true)
      await eventually(async () =>
        expect(await queue.get('a')).toMatchObject({ ...cancelled, attempts: 1 }),
      )
    })
  })
}
