// The part of the contract that is about running deliveries, and about closing.
import { describe, expect, test } from 'vitest'
import { SECRET, gate, recordingApp } from '../../support/app.js'
import { eventually } from '../../support/processes.js'
import { outcomesOf, reaches, readyApp, startApp, untilAborted } from './apps.js'

const NO_RETRY = Object.assign(new Error('Undone.'), { code: 'ERR_HOOKLINE_NO_RETRY' })

export function runningContract(newStore) {
  describe('running', () => {
    test('a worker gives hooks the arguments that a request would', async () => {
      const { send, queue, calls, outcomesAfterClose } = await readyApp(await newStore())
      const payload = { ref: 'refs/heads/main', repository: { full_name: 'o/r' } }
      await send('a', { payload })
      await reaches(queue, 'a', 'done')
      expect(calls).toMatchObject([{ payload, event: 'push', delivery: 'a' }])
      const { context } = calls[0]
      expect(context).toMatchObject({ provider: 'github', verified: true, attempt: 1 })
      expect([context.ip, context.headers['x-github-event']]).toEqual(['140.82.115.1', 'push'])
      expect([context.pushes[0].name, context.repository.fullName]).toEqual(['main', 'o/r'])
      const outcomes = await outcomesAfterClose()
      expect(outcomes.filter(({ late }) => !late)).toMatchObject([{ reason: 'queued' }])
      expect(outcomes.filter(({ late }) => late)).toMatchObject([{ reason: 'done', late: true }])
    })

    test('deliveries that an app only received run later, in order of arrival', async () => {
      const store = await newStore()
      const receiver = await readyApp(store, { worker: false })
      const ids = Array.from({ length: 40 }, (_, n) => `d${n}`)
      for (const id of ids) await receiver.send(id)
      await receiver.app.close()
      const worker = await readyApp(store)
      await eventually(() => expect(worker.ran()).toEqual(ids))
      expect(receiver.ran()).toEqual([])
    })

    test('a falsy result is declined, and not tried again', async () => {
      const { send, queue } = await readyApp(await newStore(), {}, { hook: () => false })
      await send('a')
      expect(outcomesOf(await reaches(queue, 'a', 'declined'))).toEqual(['declined'])
      expect(await send('a')).toBe('duplicate')
    })

    test('a throw is retried with doubling waits, then kept as failed, even under safe', async () => {
      const hook = (payload, _event, _id, _log, { attempt }) => {
        payload.runs = (payload.runs ?? 0) + 1
        throw new Error(`attempt ${attempt}, run ${payload.runs} of this payload`)
      }
      const options = { attempts: 3, backoffMs: 40 }
      const { send, queue, logText } = await readyApp(await newStore(), options, {
        hook,
        safe: true,
      })
      await send('a')
      const record = await reaches(queue, 'a', 'failed')
      const errors = [1, 2, 3].map((n) => `attempt ${n}, run 1 of this payload`)
      expect(record.history.map((run) => run.error)).toEqual(errors)
      expect(record).toMatchObject({ attempts: 3, error: errors[2] })
      expect(logText()).toMatch(/again in 0.04 s.*\n.*again in 0.08 s.*\n.*kept as failed/)
    })

    test('later deliveries pass one that waits for its retry', async () => {
      const hook = (_payload, _event, id) => id === 'b' || Promise.reject(new Error('no'))
      const { send, queue } = await readyApp(await newStore(), { backoffMs: 600_000 }, { hook })
      await send('a')
      await send('b')
      await reaches(queue, 'b', 'done')
      const record = await queue.get('a')
      expect(record).toMatchObject({ state: 'waiting', attempts: 1, error: 'no' })
      expect(record.retryAt).toBeGreaterThanOrEqual(record.startedAt + 600_000)
      expect(await queue.replay('a')).toBe(false)
    })

    test('a replay joins the back of the queue, and so does a retry once a worker is free', async () => {
      const { opened, open } = gate()
      const ran = []
      const hook = (_payload, _event, id, _log, { attempt }) => {
        ran.push(id)
        if (id === 'retried' && attempt === 1) return opened.then(() => Promise.reject(new Error()))
        return true
      }
      const { send, queue } = await readyApp(await newStore(), { backoffMs: 0 }, { hook })
      await send('replayed')
      await send('retried')
      await reaches(queue, 'retried', 'running')
      await send('a')
      await queue.replay('replayed')
      open()
      await reaches(queue, 'retried', 'done')
      expect(ran).toEqual(['replayed', 'retried', 'a', 'replayed', 'retried'])
    })

    test('concurrency is reached and never passed', async () => {
      const { opened, open } = gate()
      let [now, most] = [0, 0]
      const hook = async () => {
        most = Math.max(most, ++now)
        await opened
        return now--
      }
      const { send, queue } = await readyApp(await newStore(), { concurrency: 3 }, { hook })
      for (const id of 'abcdefg') await send(id)
      await eventually(() => expect(now).toBe(3))
      open()
      await eventually(async () => expect(await queue.list({ state: 'done' })).toHaveLength(7))
      expect(most).toBe(3)
    })

    test('a queue with no app replays by key or id, and runs nothing itself', async () => {
      const store = await newStore()
      const first = await readyApp(store)
      await first.send('a')
      const { key } = await reaches(first.queue, 'a', 'done')
      const outside = store.open()
      expect(await outside.replay(key)).toBe(true)
      await eventually(() => expect(first.ran()).toEqual(['a', 'a']))
      await first.app.close()
      expect([await outside.replay('a'), await outside.replay('a')]).toEqual([true, false])
      expect([await outside.replay('b'), await outside.replay('rec_99')]).toEqual([false, false])
      expect(await outside.get('a')).toMatchObject({ state: 'waiting', attempts: 0 })
      await readyApp(store)
      expect(outcomesOf(await reaches(outside, 'a', 'done'))).toEqual(['done', 'done', 'done'])
    })

    test('a secret function that needs a dropped credential does not fail the delivery', async () => {
      const secret = ({ headers }) => headers.authorization.startsWith('Bearer') && SECRET
      const { send, queue, logText } = await readyApp(await newStore(), {}, { secret })
      await send('a', { headers: { authorization: 'Bearer x' } })
      expect(outcomesOf(await reaches(queue, 'a', 'done'))).toEqual(['done'])
      expect(logText()).toContain('The `secret` function returned no secret')
    })

    test('an app whose hook did not load leaves deliveries waiting', async () => {
      const store = await newStore()
      const receiver = await readyApp(store, { worker: false })
      await receiver.send('a')
      await receiver.app.close()
      const broken = startApp(store, {}, { hook: '+./no-such-hook.js' })
      await expect(broken.app.ready).rejects.toThrow('no-such-hook')
      await broken.app.close()
      expect(await broken.queue.get('a')).toMatchObject({ state: 'waiting', history: [] })
    })
  })

  describe('closing', () => {
    test('app.close() waits for the running hook, starts no other, and leaves list working', async () => {
      const { opened, open } = gate()
      const { app, send, queue } = await readyApp(await newStore(), {}, { hook: () => opened })
      await send('a')
      await send('b')
      await eventually(async () => expect((await queue.get('a')).attempts).toBe(1))
      const closed = app.close()
      expect(await send('c')).toBe('closing')
      open(true)
      await closed
      expect((await queue.list()).map(({ state }) => state)).toEqual(['waiting', 'done'])
    })

    test.each([
      ['rejects', untilAborted],
      ['returns false', (signal) => untilAborted(signal).catch(() => false)],
      ['forbids a retry', (signal) => untilAborted(signal).catch(() => Promise.reject(NO_RETRY))],
      ['ignores it', () => gate().opened],
    ])('an aborted hook that %s uses up no attempt, and is first in line', async (_, onSignal) => {
      const store = await newStore()
      const started = gate()
      const hook = (...args) => (started.open(), onSignal(args[4].signal))
      const first = await readyApp(store, { attempts: 1 }, { hook })
      await first.send('a')
      await first.send('b')
      await started.opened
      await first.app.close({ timeoutMs: 0 })
      expect(await first.queue.get('a')).toMatchObject({ state: 'waiting', attempts: 0 })
      const second = await readyApp(store, { attempts: 1 })
      await reaches(second.queue, 'b', 'done')
      expect(second.ran()).toEqual(['a', 'b'])
      expect(second.calls[0].context.attempt).toBe(1)
      expect(outcomesOf(await second.queue.get('a'))).toEqual(['interrupted', 'done'])
    })

    test('deliveries that were interrupted together start again in their order', async () => {
      const store = await newStore()
      const ran = []
      const hook = (_payload, _event, id, _log, { signal }) => ran.push(id) && untilAborted(signal)
      const first = await readyApp(store, { concurrency: 3 }, { hook })
      for (const id of 'abcd') await first.send(id)
      await eventually(() => expect(ran).toHaveLength(3))
      await first.app.close({ timeoutMs: 0 })
      expect(first.outcomes.filter(({ final }) => final)).toEqual([])
      const second = await readyApp(store)
      await eventually(() => expect(second.ran()).toEqual([...'abcd']))
    })

    test('an interrupted delivery starts before new ones, also when there are slots for all', async () => {
      const store = await newStore()
      const started = gate()
      const hook = (...args) => (started.open(), untilAborted(args[4].signal))
      const first = await readyApp(store, {}, { hook })
      for (const id of 'abc') await first.send(id)
      await started.opened
      await first.app.close({ timeoutMs: 0 })
      const second = await readyApp(store, { concurrency: 3 })
      await eventually(() => expect(second.ran()).toHaveLength(3))
      expect(second.ran()).toEqual([...'abc'])
    })

    test('a second app on one store and name is refused until the first has closed', async () => {
      const store = await newStore()
      const first = await readyApp(store)
      expect(() => startApp(store)).toThrow(/another app in this process.*`name`/)
      expect(() => recordingApp({ queue: first.queue })).toThrow('another app')
      await first.app.close()
      const second = await readyApp({ open: () => first.queue })
      await second.send('a')
      await reaches(first.queue, 'a', 'done')
      expect([first.ran(), second.ran()]).toEqual([[], ['a']])
    })

    test('after queue.close() the app answers 503 and the methods reject', async () => {
      const { queue, answer } = await readyApp(await newStore())
      await queue.close()
      expect(await answer('a')).toMatchObject({ status: 503, reason: 'queue-unavailable' })
      await expect(queue.list()).rejects.toMatchObject({ code: 'ERR_HOOKLINE_QUEUE_CLOSED' })
      expect(() => recordingApp({ queue })).toThrow('has been closed')
    })
  })
}
