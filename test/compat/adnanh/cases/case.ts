// A case is a hook, a request, and what must come of it, from hookline and from webhook alike.
import { mkdirSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'vitest'
import { writeFiles } from '../../../server/command.js'
import { QUICK_RECORDER, RECORDER, runAfter, runsIn, send } from '../hooks.js'

export const RUNS = { status: 200, ran: {} }
export const gets = (...args) => ({ status: 200, ran: { args } })
export const passing = (...references) => ({ 'pass-arguments-to-command': references })
export const when = (rule, more?) => ({ 'trigger-rule': rule, ...more })

/**
 * Makes the folder of a server for these cases, and returns the variables to start it with. With
 * `quick`, a case that expects nothing of the command's variables or files does not start Node.
 */
export function prepare(folder, cases, { quick = false } = {}) {
  const isQuick = (expected) => quick && !expected?.ran?.env && !expected?.ran?.files
  const hooks = cases.map(([, hook, , expected], index) => ({
    id: `case-${index}`,
    'execute-command': join(folder, isQuick(expected) ? 'record.sh' : 'record.cjs'),
    'include-command-output-in-response': true,
    ...hook,
  }))
  writeFiles(folder, {
    'hooks.json': hooks,
    'record.cjs': RECORDER,
    'record.sh': QUICK_RECORDER,
    'work/here.cjs': RECORDER,
  })
  mkdirSync(join(folder, 'tmp'), { recursive: true })
  return { PATH: process.env.PATH, HOME: folder, TMPDIR: join(folder, 'tmp') }
}

/** Sends a request, checks the result against what is expected, and returns all of it. */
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
