// The part of the contract that is about `orderBy`. An id's first letter is its key.
import { describe, expect, test } from 'vitest'
import { gate } from '../../support/app.js'
import { eventually } from '../../support/processes.js'
import { reaches, readyApp, untilAborted } from './apps.js'

const byLetter = { orderBy: ({ delivery }) => delivery[0], concurrency: 4 }

/** A hook that notes each start, and waits for the gates of these ids. */
function holding(...ids) {
  const gates = Object.fromEntries(ids.map((id) => [id, gate()]))
  const ran = []
  const hook = (_payload, _event, id) => ran.push(id) && (gates[id]?.opened ?? true)
  return { gates, ran, hook }
}

export function orderingContract(newStore) {
  describe('orderBy', () => {
    test('one key runs one at a time and in order, while other keys go on', async () => {
      const { gates, ran, hook } = holding('a1', 'a2')
      const { send, queue } = await readyApp(await newStore(), byLetter, { hook })
      for (const id of ['a1', 'a2', 'a3', 'a4', 'a5', 'b1', 'b2']) await send(id)
      await reaches(queue, 'b2', 'done')
      expect(ran).toEqual(['a1', 'b1', 'b2'])
      expect(await queue.stats()).toMatchObject({ waiting: 4, running: 1 })
      gates.a1.open(false)
      await send('b3')
      await reaches(queue, 'b3', 'done')
      gates.a2.open(true)
      await reaches(queue, 'a5', 'done')
      expect(ran.filter((id) => id[0] === 'a')).toEqual(['a1', 'a2', 'a3', 'a4', 'a5'])
    })

    test('a retry holds back its key, until it is cancelled', async () => {
      const hook = (_payload, _event, id) => id !== 'a1' || Promise.reject(new Error('no'))
      const options = { ...byLetter, backoffMs: 600_000 }
      const { send, queue } = await readyApp(await newStore(), options, { hook })
      for (const id of ['a1', 'a2', 'a3', 'a4']) await send(id)
      await eventually(async () => expect((await queue.get('a1')).retryAt).toBeDefined())
      expect(await queue.cancel('a3')).toBe(true)
      await send('b1')
      await reaches(queue, 'b1', 'done')
      expect(await queue.get('a2')).toMatchObject({ state: 'waiting', attempts: 0 })
      expect(await queue.cancel('a1')).toBe(true)
      await reaches(queue, 'a4', 'done')
      expect(await queue.stats()).toMatchObject({ done: 3, failed: 2 })
    })

    test('a failed delivery holds nothing back, and a replay or a resend joins the back', async () => {
      const { gates, ran, hook: hold } = holding('a3')
      const hook = (...args) => {
        const result = hold(...args)
        return ran.length > 4 ? result : Promise.reject(new Error('no'))
      }
      const { send, queue } = await readyApp(
        await newStore(),
        { ...byLetter, attempts: 2 },
        { hook },
      )
      for (const id of ['a1', 'a2', 'a3', 'a4']) await send(id)
      await reaches(queue, 'a3', 'running')
      expect([await send('a2'), await queue.replay('a1')]).toEqual(['queued', true])
      await send('a5')
      gates.a3.open(true)
      await reaches(queue, 'a5', 'done')
      expect(ran).toEqual(['a1', 'a1', 'a2', 'a2', 'a3', 'a4', 'a2', 'a1', 'a5'])
    })

    test('a timeout holds back its key through its retry', async () => {
      const ran = []
      const hook = (_payload, _event, id, _log, { signal }) =>
        ran.push(id) && (id !== 'a1' || untilAborted(signal))
      const options = { ...byLetter, timeoutMs: 50, attempts: 2 }
      const { send, queue } = await readyApp(await newStore(), options, { hook })
      for (const id of ['a1', 'a2']) await send(id)
      await eventually(() => expect(ran).toContain('a2'))
      expect(ran.slice(0, 3)).toEqual(['a1', 'a1', 'a2'])
      expect((await queue.get('a1')).state).toBe('failed')
    })

    test("the storing app's key counts, and an empty key is unordered", async () => {
      const store = await newStore()
      const receiver = await readyApp(store, { orderBy: 'repository', worker: false })
      const names = { a1: 'o/a', a2: 'o/a', none1: '', none2: '' }
      for (const [id, name] of Object.entries(names)) {
        await receiver.send(id, { payload: { repository: { full_name: name } } })
      }
      await receiver.app.close()
      const { gates, ran, hook } = holding('a1', 'none1')
      const { queue } = await readyApp(store, { concurrency: 4 }, { hook })
      await reaches(queue, 'none2', 'done')
      expect(ran).toEqual(['a1', 'none1', 'none2'])
      for (const { open } of Object.values(gates)) open(true)
      await reaches(queue, 'a2', 'done')
    })

    test('a key whose turn has come joins the back of the queue', async () => {
      const { gates, ran, hook } = holding('a1')
      const { send, queue } = await readyApp(
        await newStore(),
        { ...byLetter, concurrency: 1 },
        { hook },
      )
      for (const id of ['a1', 'a2', 'b1']) await send(id)
      gates.a1.open(true)
      await reaches(queue, 'a2', 'done')
      expect(ran).toEqual(['a1', 'b1', 'a2'])
    })
  })
}
