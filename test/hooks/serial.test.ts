import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { clone, serial } from 'hookline/hooks'
import { callHook, deliver } from 'hookline/testing'
import { expect, test } from 'vitest'
import { SECRET, gate, recordingApp } from '../support/app.js'
import { eventually } from '../support/processes.js'
import { deletion, forge } from './forge.js'

const push = (id, ref = 'heads/main', fields = {}) => ({ id, ref: `refs/${ref}`, ...fields })

/** A hook that notes who enters, and lets nobody leave before `open`. */
function room() {
  const { opened, open } = gate()
  const entered = []
  const hook = async ({ id }) => {
    entered.push(id)
    await opened
    if (id === 'bad') throw new Error('It failed')
    return true
  }
  return { hook, entered, open }
}

/** Calls a hook with each payload in turn, and returns once all have arrived. */
async function arrive(hook, payloads) {
  const results = payloads.map((payload) =>
    callHook(hook, payload).then(
      ({ result }) => result,
      (error) => error.message,
    ),
  )
  await new Promise((resolve) => setImmediate(resolve))
  return { results: Promise.all(results) }
}

test('runs one at a time, in order, and a failure does not block the next', async () => {
  const { hook, entered, open } = room()
  const { results } = await arrive(serial(hook), [push('bad'), push(2), push(3)])
  expect(entered).toEqual(['bad'])
  open()
  expect(await results).toEqual(['It failed', true, true])
  expect(entered).toEqual(['bad', 2, 3])
})

test('different keys run side by side, and one key holds across hooks', async () => {
  const { hook, entered, open } = room()
  const one = await arrive(serial(hook, { key: ({ id }) => id }), [push('a'), push('b')])
  const other = await arrive(serial(hook, { key: 'a', latest: true }), [push('c')])
  const keyless = await arrive(serial(hook), [push('d')])
  expect(entered).toEqual(['a', 'b', 'd'])
  open()
  await Promise.all([one.results, other.results, keyless.results])
  expect(entered).toEqual(['a', 'b', 'd', 'c'])
})

test('`latest` replaces a waiting run only by a newer one for the same target', async () => {
  const { hook, entered, open } = room()
  const { results } = await arrive(serial(hook, { latest: true }), [
    push('running'),
    push('replaced'),
    push('newest', 'heads/main', { before: 'b', after: 'c' }),
    push('late', 'heads/main', { before: 'a', after: 'b' }),
    deletion(push('deletion')),
    push('dev', 'heads/dev'),
    push('v2', 'tags/v2'),
    push('v1', 'tags/v1'),
    push('elsewhere', 'heads/main', { repository: { full_name: 'octo/other' } }),
  ])
  open()
  expect(await results).toEqual([true, false, true, false, true, true, true, true, true])
  expect(entered).toEqual(['running', 'newest', 'deletion', 'dev', 'v2', 'v1', 'elsewhere'])
})

test("one hook's run never replaces another's", async () => {
  const { hook, open } = room()
  const options = { key: 'shared', latest: true }
  const one = await arrive(serial(hook, options), [push(1), push(2)])
  const other = await arrive(serial(hook, options), [push(3)])
  open()
  expect([...(await one.results), ...(await other.results)]).toEqual([true, true, true])
})

test('it may be nested under the same key', async () => {
  const hook = serial(
    serial(() => 'inner', { key: 'k' }),
    { key: 'k' },
  )
  expect((await callHook(hook, {})).result).toBe('inner')
})

test('it takes every form of hook, and `ready` waits for named ones', async () => {
  const hook = serial([{ When: { branch: 'main' } }, [{ call: () => 'last' }]])
  expect((await callHook(hook, push(1))).result).toBe('last')
  const { app } = recordingApp({ hook: serial('Clone') })
  await expect(app.ready).rejects.toThrow('"Clone" could not be loaded')
})

test('a waiting run gives up when the app closes', async () => {
  const { hook, entered, open } = room()
  let arrived = 0
  const { app } = recordingApp({ hook: [() => ++arrived, serial(hook)] })
  const answers = [1, 2].map((id) => deliver(app, { payload: push(id), secret: SECRET }))
  await eventually(() => expect(arrived).toBe(2))
  const closed = app.close({ timeoutMs: 0 })
  expect((await Promise.race(answers)).status).toBe(500)
  open()
  await Promise.all([closed, ...answers])
  expect(entered).toHaveLength(1)
})

test('a clone inside keeps its tree locked until the last hook ends', async () => {
  const { url, workTree, first } = forge()
  const isLocked = () => existsSync(join(workTree, '.git/hookline-lock'))
  const sync = clone({ url, workTree })
  expect((await callHook(serial([sync, sync, isLocked]), first)).result).toBe(true)
  expect((await callHook([sync, isLocked], first)).result).toBe(false)
})

test('so it does with a wrapped log and a spread context, nested too', async () => {
  const { url, workTree, first } = forge()
  const isLocked = () => existsSync(join(workTree, '.git/hookline-lock'))
  const wrap = (hook) => (payload, event, id, log, context) =>
    hook(payload, event, id, { ...log, info: (text) => log.info(`> ${text}`) }, { ...context })
  const sync = wrap(clone({ url, workTree, branch: 'main' }))
  const inner = wrap(serial([sync, isLocked], { key: 'k' }))
  const outer = serial([sync, isLocked, inner, isLocked], { key: 'k' })
  expect((await callHook(outer, first)).result).toBe(true)
  expect(isLocked()).toBe(false)
})

test('wrong options are refused', async () => {
  expect(() => serial([], { latest: 1 })).toThrow('`serial.latest`')
  expect(() => serial([], { key: {} })).toThrow('`serial.key`')
  expect(() => serial('Nope')).toThrow('built-in hooks are')
  await expect(callHook(serial([], { key: () => undefined }), {})).rejects.toThrow('is undefined')
})
