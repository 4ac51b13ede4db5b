// The part of the contract that built-in hooks rely on: why a run happens, and what earlier ones left.
import { describe, expect, test } from 'vitest'
import { getRun } from '../../../src/chain/run.js'
import { gate } from '../../support/app.js'
import { eventually } from '../../support/processes.js'
import { connectTo, reaches, readyApp, untilAborted } from './apps.js'

const MAIN = 'refs/heads/main'
export const [A, B, C] = [...'abc'].map((letter) => letter.repeat(40))
export const pushOf = (after) => ({ payload: { ref: MAIN, after } })

export function causesContract(newStore) {
  test('a run knows a redelivery from a replay, also in a retry', async () => {
    const seen = []
    const hook = (...args) => {
      const { cause, decidedAs } = getRun(args[4])
      seen.push(`${cause} ${decidedAs}`)
      throw new Error('no')
    }
    const { send, queue } = await readyApp(await newStore(), { attempts: 2 }, { hook })
    for (const again of [send, send, queue.replay, send]) {
      await again('a')
      await reaches(queue, 'a', 'failed')
    }
    const causes = ['delivery', 'redelivery', 'replay', 'redelivery']
    expect(seen).toEqual(causes.flatMap((cause) => [`${cause} ${cause}`, `retry ${cause}`]))
  })

  test('a record and its summary say what was deployed, until it is replayed', async () => {
    const deployed = { sha: B, result: 'live', reason: 'it is new' }
    let runs = 0
    const hook = (...args) => ++runs > 1 || !getRun(args[4]).reportDeployed(deployed)
    const { send, queue } = await readyApp(await newStore(), {}, { hook })
    await send('a', pushOf(A))
    expect(await reaches(queue, 'a', 'done')).toMatchObject({ sha: A, deployed })
    expect(await queue.list()).toMatchObject([{ deployed }])
    await queue.replay('a')
    expect(await reaches(queue, 'a', 'done')).not.toHaveProperty('deployed')
  })

  describe('the commit of a cancelled push', () => {
    /** Cancels the push of B while it waits behind that of A. Each run then asks about B. */
    async function cancelB(options = {}) {
      const store = await newStore()
      const [answers, release] = [[], gate()]
      const hook = async (_payload, _event, id, _log, context) => {
        await release.opened
        return answers.push([id, await getRun(context).queue.wasCancelled(MAIN, B)])
      }
      const app = await readyApp(store, options, { hook })
      await app.send('a', pushOf(A))
      await app.send('b', pushOf(B))
      expect(await app.queue.cancel('b')).toBe(true)
      release.open()
      const answered = (...expected) => eventually(() => expect(answers).toEqual(expected))
      await answered(['a', true])
      return { ...app, store, answered }
    }

    test.each([
      ['replay', ({ queue }) => queue.replay('b'), 'b'],
      ['redelivery', ({ send }) => send('b', pushOf(B)), 'b'],
      ['push under a new id', ({ send }) => send('again', pushOf(B)), 'again'],
    ])('is kept from an older push, until its own %s', async (_, again, id) => {
      const app = await cancelB()
      await again(app)
      await reaches(app.queue, 'a', 'done')
      await app.queue.replay('a')
      await app.answered(['a', true], [id, false], ['a', false])
    })

    test('is kept from an older push that arrives after it', async () => {
      const { send, answered } = await cancelB()
      await send('late', pushOf(C))
      await answered(['a', true], ['late', true])
    })

    test('outlasts its record, for its own branch and queue only', async () => {
      const { app, queue, store } = await cancelB({ retentionDays: 1e-6 })
      await reaches(queue, 'b', undefined)
      await app.close()
      const { wasCancelled } = connectTo(store)
      expect(await wasCancelled(MAIN, B)).toBe(true)
      expect(await wasCancelled(MAIN, A)).toBe(false)
      expect(await wasCancelled('refs/heads/other', B)).toBe(false)
      expect(await connectTo(store, { name: 'other' }).wasCancelled(MAIN, B)).toBe(false)
    })

    test('is stored for a running delivery too, and goes as soon as that is replayed', async () => {
      const store = await newStore()
      const started = gate()
      const hook = (...args) => (started.open(), untilAborted(args[4].signal))
      const { app, send, queue } = await readyApp(store, {}, { hook })
      await send('b', pushOf(B))
      await started.opened
      await queue.cancel('b')
      await reaches(queue, 'b', 'failed')
      await app.close()
      const { wasCancelled } = connectTo(store)
      expect(await wasCancelled(MAIN, B)).toBe(true)
      await queue.replay('b')
      expect(await wasCancelled(MAIN, B)).toBe(false)
    })
  })
}
