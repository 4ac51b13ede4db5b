import { join } from 'node:path'
import { sqliteQueue } from 'hookline/sqlite'
import { deliver } from 'hookline/testing'
import { expect, test, vi } from 'vitest'
import { withTraits } from '../../src/chain/traits.js'
import { SECRET, recordingApp } from '../support/app.js'
import { eventually, temporaryFolder } from '../support/processes.js'

/** A hook with an interrupted run, which ends when the test calls `finish`. */
function interrupted() {
  let finish
  const finishInterrupted = vi.fn(() => new Promise((resolve) => (finish = resolve)))
  const findMissed = vi.fn(async () => undefined)
  const run = vi.fn(() => true)
  const traits = { finishInterrupted, catchUp: { findMissed, markFound() {} } }
  const hook = withTraits((...args) => run(...args), [traits])
  return { hook, run, finishInterrupted, findMissed, finish: () => finish() }
}

const queueWith = (options) =>
  sqliteQueue({ file: join(temporaryFolder(), 'queue.db'), ...options })

test('an interrupted run ends before any queued run or catch-up, while deliveries are stored', async () => {
  const { hook, run, finishInterrupted, findMissed, finish } = interrupted()
  const queue = queueWith({})
  const { app } = recordingApp({ hook, queue })
  await app.ready
  for (const n of [1, 2, 3]) await deliver(app, { payload: { n }, secret: SECRET })
  expect(await queue.stats()).toMatchObject({ waiting: 3 })
  expect(finishInterrupted).toHaveBeenCalledOnce()
  expect(findMissed).not.toHaveBeenCalled()

  finish()
  await eventually(() =>
    expect([run, findMissed].map(({ mock }) => mock.calls.length)).toEqual([3, 1]),
  )
})

test('an app that only stores deliveries leaves it to the worker', async () => {
  const { hook, finishInterrupted, findMissed } = interrupted()
  recordingApp({ hook, queue: queueWith({ worker: false }) })
  await eventually(() => expect(findMissed).toHaveBeenCalled())
  expect(finishInterrupted).not.toHaveBeenCalled()
})

test('its failure is logged, and the worker starts', async () => {
  const { hook, run, finishInterrupted } = interrupted()
  finishInterrupted.mockRejectedValue(new Error('It was switched back.'))
  const { app, logText } = recordingApp({ hook, queue: queueWith({}) })
  await deliver(app, { payload: {}, secret: SECRET })
  await eventually(() => expect(run).toHaveBeenCalledOnce())
  expect(logText()).toMatch(/a restart interrupted has failed: .*It was switched back/)
})

test('closing waits for it, and aborts it when the time is up', async () => {
  const { hook, finishInterrupted } = interrupted()
  const ended = vi.fn()
  finishInterrupted.mockImplementation((_log, signal) =>
    new Promise((resolve) => signal.addEventListener('abort', resolve)).then(ended),
  )
  const { app } = recordingApp({ hook })
  await eventually(() => expect(finishInterrupted).toHaveBeenCalled())
  await app.close({ timeoutMs: 10 })
  expect(ended).toHaveBeenCalledOnce()
})
