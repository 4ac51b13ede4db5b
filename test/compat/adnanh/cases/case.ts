// A case is a hook, a request, and what must come of it, from hookline and from webhook alike.
import { mkdirSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, expect } from 'vitest'
import { writeFiles } from '../../../server/command.js'
import { RECORDER, runAfter, runsIn, send } from '../hooks.js'

export const RUNS = { status: 200, ran: {} }
export const gets = (...args) => ({ status: 200, ran: { args } })
export const passing = (...references) => ({ 'pass-arguments-to-command': references })
export const when = (rule, more?) => ({ 'trigger-rule': rule, ...more })

/** A `cleanUp` for what the tests of a suite share. */
export function cleanUpAfterAll() {
  const endings = []
  afterAll(async () => {
    for (const ending of endings) await ending()
  })
  return (ending) => endings.unshift(ending)
}

/** Makes the folder of a server for these cases, and gives the variables to start it with. */
export function prepare(folder, cases) {
  const hooks = cases.map(([, hook], index) => ({
    id: `case-${index}`,
    'execute-command': join(folder, 'record.cjs'),
    'include-command-output-in-response': true,
    ...hook,
  }))
  writeFiles(folder, { 'hooks.json': hooks, 'record.cjs': RECORDER, 'work/here.cjs': RECORDER })
  mkdirSync(join(folder, 'tmp'), { recursive: true })
  return { PATH: process.env.PATH, HOME: folder, TMPDIR: join(folder, 'tmp') }
}

/** Sends a request, checks the result against what is expected, and gives all of it. */
export async function observe({ url, folder }, path, sent, expected) {
  const before = runsIn(folder).length
  const { status, body, headers } = await send(url + path, sent instanceof Function ? sent() : sent)
  const ran = expected.ran ? await runAfter(folder, before) : runsIn(folder)[before]
  const named = Object.keys(expected.headers ?? {}).map((name) => [name, headers[name]])
  const result = { status, body, ran, headers: Object.fromEntries(named) }
  expect(result).toMatchObject({ ran: undefined, ...expected })
  for (const part of ['env', 'files']) {
    if (expected.ran?.[part])
      expect(Object.keys(ran[part])).toEqual(Object.keys(expected.ran[part]))
  }
  return result
}
