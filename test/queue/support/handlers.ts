// The part of the contract about `all`, and about what is stored of a hook's error and log.
import net from 'node:net'
import { all, respond } from 'hookline'
import { describe, expect, test } from 'vitest'
import { SECRET } from '../../support/app.js'
import { freePort } from '../../support/processes.js'
import { outcomesOf, reaches, readyApp } from './apps.js'

const fail = (message, more = {}) => {
  throw Object.assign(new Error(message), more)
}

export function handlersContract(newStore) {
  describe('all', () => {
    /** `flaky` fails until `state.fixed` is set. */
    async function start(options = { attempts: 2 }, wrap = (handlers) => all(handlers)) {
      const [ran, state] = [[], { fixed: false }]
      const hook = wrap({
        good: () => ran.push('good'),
        declines: () => !ran.push('declines'),
        flaky: () => ran.push('flaky') && !state.fixed && fail(`no ${SECRET}`),
      })
      return { ...(await readyApp(await newStore(), options, { hook })), ran, state }
    }

    test.each(['replay', 'redelivery'])('a retry and a %s run only what failed', async (how) => {
      const { send, queue, ran, state } = await start()
      await send('a')
      expect(await reaches(queue, 'a', 'failed')).toMatchObject({
        error: '1 of 3 handlers failed ("flaky"): no ***',
        handlers: expect.arrayContaining([{ name: 'flaky', outcome: 'failed', error: 'no ***' }]),
      })
      state.fixed = true
      await (how === 'replay' ? queue.replay('a') : send('a'))
      // Only the stored result of `good` is truthy.
      const { handlers } = await reaches(queue, 'a', 'done')
      expect(Object.fromEntries(handlers.map(({ name, outcome }) => [name, outcome]))).toEqual({
        good: 'done',
        declines: 'declined',
        flaky: 'declined',
      })
      expect(ran.splice(0)).toEqual(['good', 'declines', 'flaky', 'flaky', 'flaky'])

      await queue.replay('a')
      await reaches(queue, 'a', 'done')
      expect(ran).toEqual(['good', 'declines', 'flaky'])
    })

    test('handlers inside a handler are skipped too', async () => {
      const { send, queue, ran } = await start(undefined, (inner) => all({ outer: all(inner) }))
      await send('a')
      const { handlers } = await reaches(queue, 'a', 'failed')
      expect(handlers.map(({ name }) => name)).toContain('outer/good')
      expect(ran).toEqual(['good', 'declines', 'flaky', 'flaky'])
    })

    test('one that a hook calls twice runs twice', async () => {
      const twice =
        ({ good }) =>
        async (...args) =>
          (await all({ good })(...args)) && all({ good })(...args)
      const { send, queue, ran } = await start(undefined, twice)
      await send('a')
      await reaches(queue, 'a', 'done')
      expect(ran).toEqual(['good', 'good'])
    })

    test.each([
      ['ERR_HOOKLINE_NO_RETRY', 1],
      [undefined, 3],
    ])('beside a final error, one with the code %s gives %i attempts', async (code, attempts) => {
      const hook = all({
        a: () => fail('a', { code: 'ERR_HOOKLINE_NO_RETRY' }),
        b: () => fail('b', { code }),
      })
      const { send, queue } = await readyApp(await newStore(), { attempts: 3 }, { hook })
      await send('a')
      const record = await reaches(queue, 'a', 'failed')
      expect(outcomesOf(record)).toHaveLength(attempts)
      expect(record.error).toBe('2 of 2 handlers failed ("a", "b"): a; b')
    })
  })

  test("the stored error has a failed connection's causes and inner errors", async () => {
    const port = await freePort()
    const addresses = ['127.0.0.1', '127.0.0.2'].map((address) => ({ address, family: 4 }))
    const lookup = (_host, _options, found) => found(null, addresses)
    const hook = (_payload, _event, id) =>
      id === 'fetch'
        ? fetch(`http://127.0.0.1:${port}`)
        : new Promise((_, reject) =>
            net.connect({ host: 'both', port, lookup }).on('error', reject),
          )
    const { send, queue } = await readyApp(await newStore(), { attempts: 1 }, { hook })
    await Promise.all([send('fetch'), send('connect')])
    expect((await reaches(queue, 'fetch', 'failed')).error).toMatch(/^fetch failed: .*ECONNREFUSED/)
    expect((await reaches(queue, 'connect', 'failed')).error).toMatch(/127.0.0.1.*; .*127.0.0.2/)
  })

  test('a run has the stored URL, no sender to answer, and its attempt in the outcome', async () => {
    const seen = []
    const hook = (_payload, _event, _id, _log, context) =>
      seen.push([context.url, respond(context)]) > 1 || fail('once')
    const { send, queue, outcomesAfterClose } = await readyApp(await newStore(), {}, { hook })
    await send('a', { url: `/t/${encodeURIComponent(SECRET)}?tenant=7&token=abc` })
    await reaches(queue, 'a', 'done')
    expect(seen).toEqual(Array(2).fill(['/t/-?tenant=7', false]))
    const outcomes = await outcomesAfterClose()
    expect(outcomes.map(({ path }) => path)).toEqual(Array(3).fill('/t/-'))
    expect(outcomes.flatMap(({ attempt }) => attempt ?? [])).toEqual([1, 2])
  })

  test("with `structuredLog`, each attempt's lines have its fields, and the store gets none", async () => {
    const hook = (_payload, _event, _id, log, { attempt }) => {
      log.info({ card: 4242 }, 'paid')
      log.info({ card: 4242 })
      return attempt > 1 || fail('once')
    }
    const { send, queue, logs } = await readyApp(
      await newStore(),
      {},
      { hook, structuredLog: true },
    )
    await send('a')
    const { log } = await reaches(queue, 'a', 'done')
    expect(log.map(({ message }) => message)).toEqual([
      'paid',
      expect.stringContaining('once'),
      'paid',
    ])
    const run = { delivery: 'a', event: 'push', provider: 'github' }
    expect(logs.filter(({ fields }) => fields.delivery).map(({ fields }) => fields)).toEqual([
      ...Array(2).fill({ ...run, attempt: 1, card: 4242 }),
      { ...run, attempt: 1, err: new Error('once') },
      ...Array(2).fill({ ...run, attempt: 2, card: 4242 }),
    ])
  })
}
