import { mkdirSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { on } from 'hookline'
import { beforeEach, expect, test } from 'vitest'
import { recordingApp } from '../support/app.js'
import { PROJECT, eventually, start, temporaryFolder } from '../support/processes.js'
import { send } from '../support/send.js'

const MODULES = {
  'plain.mjs': 'export default (payload, event, id, log) => (log.info("plain"), true)',
  '100% #1.mjs': 'export default () => true',
  'list.mjs': 'export default ["+./plain.mjs", "+./plain.mjs"]',
  'factory.mjs': 'export default (...args) => (p, e, d, log) => (log.info(args), true)',
  'class.mjs': `export default class {
    constructor(...args) { this.args = args }
    call(p, e, d, log) { log.info(this.args); return true }
  }`,
  'common.cjs': 'module.exports = (p, e, d, log) => (log.info("common"), true)',
  'compiled.cjs': 'exports.__esModule = true; exports.default = require("./common.cjs")',
  'object.mjs': 'export default { call: () => true }',
  'none.mjs': 'export const hook = () => true',
  'number.mjs': 'export default 7',
  'broken.mjs': 'throw new Error("broken at load")',
  'picky.mjs': 'export default () => { throw new Error("room is required") }',
  'outer.mjs': 'export default "+./broken.mjs"',
  'node_modules/my-hooks/package.json': '{ "exports": { "import": "./main.mjs" } }',
  'node_modules/my-hooks/main.mjs': 'export { default } from "../../factory.mjs"',
}

beforeEach(() => {
  const folder = temporaryFolder()
  for (const [name, text] of Object.entries(MODULES)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true })
    writeFileSync(join(folder, name), text)
  }
  const before = process.cwd()
  process.chdir(folder)
  return () => process.chdir(before)
})

test.each([
  ['+./plain.mjs', 'plain'],
  ['+./list.mjs', 'plain\nplain'],
  ['+./common.cjs', 'common'],
  ['+./compiled.cjs', 'common'],
  ['+./class.mjs', '[]'],
  [{ '+./class.mjs': { room: 'ops' } }, '[{"room":"ops"}]'],
  [{ '+./factory.mjs': ['a', 2] }, '["a",2]'],
  [{ '+my-hooks': { room: 'ops' } }, '[{"room":"ops"}]'],
])('%j loads from the working directory, and a delivery waits for it', async (hook, logged) => {
  const { app, logText } = recordingApp({ hook })
  expect(await send(app)).toMatchObject({ status: 200 })
  await expect(app.ready).resolves.toBeUndefined()
  expect(logText()).toBe(logged)
})

test('an absolute path loads', async () => {
  const { app } = recordingApp({ hook: `+${join(process.cwd(), 'plain.mjs')}` })
  expect(await send(app)).toMatchObject({ status: 200 })
})

test('a path is no URL, so it may hold # and %', async () => {
  // In a process of its own, since the test runner's `import` cannot take such a name.
  const hook = ['+./100% #1.mjs', `+${join(process.cwd(), '100% #1.mjs')}`]
  const code = `require(${JSON.stringify(PROJECT)})
    .createWebhookApp({ secret: 's', hook: ${JSON.stringify(hook)} }).ready.then(() => console.log('loaded'))`
  const { exited, output } = start(process.execPath, ['-e', code], { cwd: process.cwd() })
  expect([await exited, output()]).toEqual([0, 'loaded\n'])
})

test('the working directory is the one at construction', async () => {
  const { app } = recordingApp({ hook: '+./plain.mjs' })
  process.chdir('node_modules')
  expect(await send(app)).toMatchObject({ status: 200 })
})

test.each([
  ['+./missing.mjs', /"\+\.\/missing\.mjs" could not be loaded/],
  ['+no-such-package', /Cannot find package 'no-such-package'/],
  ['+./none.mjs', /has no default export/],
  ['+./number.mjs', /loaded: `\+\.\/number\.mjs` must be a function/],
  ['+./broken.mjs', /broken at load/],
  ['+./outer.mjs', /broken at load/],
  [{ '+./picky.mjs': {} }, /room is required/],
  [{ '+./object.mjs': {} }, /given arguments, but is neither a class nor a function/],
])('%j rejects ready, is logged at once, and makes deliveries 500', async (named, message) => {
  const { app, logs } = recordingApp({ hook: [() => false, named], safe: true })
  await eventually(() =>
    expect(logs).toEqual([{ level: 'error', message: expect.stringMatching(message) }]),
  )
  expect(await send(app)).toMatchObject({ status: 500, reason: 'hook-failed' })
  await expect(app.ready).rejects.toMatchObject({
    code: 'ERR_HOOKLINE_HOOK_LOAD',
    cause: expect.any(Error),
  })
})

test('ready covers the named hooks inside on()', async () => {
  const { app } = recordingApp({ hook: on({ push: () => true, star: '+./broken.mjs' }) })
  await expect(app.ready).rejects.toThrow('broken at load')
})

test('respondWithinMs holds while a hook is still loading', async () => {
  writeFileSync('slow.mjs', 'await globalThis.loaded; export default () => true')
  let finish
  globalThis.loaded = new Promise((resolve) => (finish = resolve))
  const { app, outcomes } = recordingApp({ hook: '+./slow.mjs', respondWithinMs: 0 })
  expect(await send(app)).toMatchObject({ reason: 'still-running' })
  finish()
  await app.close()
  expect(outcomes[1]).toMatchObject({ reason: 'done', late: true })
})
