// `deliveries show --follow` polls a log that is itself stored at intervals.
import { describe, expect, test } from 'vitest'
import { gate } from '../support/app.js'
import { eventually } from '../support/processes.js'
import { queuedApp } from './queued-app.js'

describe('--follow', () => {
  test('prints each line once as it arrives, through a retry, and then the result', async () => {
    const steps = [gate(), gate()]
    const hook = async (_payload, _event, _id, log, { attempt }) => {
      log.info(`building ${attempt}`)
      await steps[attempt - 1].opened
      if (attempt === 1) throw new Error('no luck')
      return true
    }
    const { add, start, run } = queuedApp(hook, { attempts: 2, backoffMs: 1 })
    await add('a')
    const { printed, finished } = start('show a --follow')
    for (const [index, step] of steps.entries()) {
      await eventually(() => expect(printed.stdout).toContain(`info building ${index + 1}\n`))
      step.open()
    }
    const { code, stdout } = await finished
    expect([code, stdout.match(/building \d/g)]).toEqual([0, ['building 1', 'building 2']])
    expect(stdout).toMatch(/\nrec_1 ended as done.\n$/)

    const lines = (await run('show a --follow --json')).stdout.trim().split('\n')
    expect(JSON.parse(lines[0])).toMatchObject({ attempt: 1, level: 'info', message: 'building 1' })
    expect(JSON.parse(lines.at(-1))).toEqual({
      name: 'default',
      key: 'rec_1',
      id: 'a',
      state: 'done',
    })
  })

  test('says how many lines it missed when the log outruns the store', async () => {
    const burst = gate()
    const { add, start } = queuedApp(async (_payload, _event, _id, log) => {
      log.info('line 0')
      await burst.opened
      for (let line = 1; line <= 1500; line++) log.info(`line ${line}`)
      return true
    })
    await add('a')
    const { printed, finished } = start('show a --follow')
    await eventually(() => expect(printed.stdout).toContain('line 0\n'))
    burst.open()
    const { stdout, stderr } = await finished
    const missed = Number(/(\d+) lines are missing/.exec(stderr)[1])
    const numbers = stdout.match(/(?<=info line )\d+/g).map(Number)
    expect(numbers).toEqual([0, ...Array.from({ length: 1500 - missed }, (_, i) => missed + 1 + i)])
  })
})
