// The manual's systemd unit, a reload that tells its result, and a log that nobody reads.
import { execFileSync, spawnSync } from 'node:child_process'
import { createReadStream, readdirSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { read } from '../hooks/forge.js'
import { post } from '../support/http.js'
import { PROJECT, eventually, program, temporaryFolder } from '../support/processes.js'
import { BIN, hookline, startServer, writeFiles } from './command.js'

const routeTo = (hook) => ({ routes: { '/': { secret: false, access: 'all', hook } } })
const send = (url) => post(url, '{}', { 'x-github-event': 'push' })

test("systemd-analyze finds nothing in the manual's units", () => {
  const pages = readdirSync('docs').filter((name) => name.endsWith('.md'))
  const units = pages.flatMap((name) => [
    ...read(PROJECT, 'docs', name).matchAll(/```ini\n(\[(?:Unit|Service)\].*?)```/gs),
  ])
  expect(units.length).toBeGreaterThan(0)
  const folder = temporaryFolder()
  for (const [, unit] of units) {
    writeFiles(folder, {
      'hookline.service': unit.replaceAll('/usr/local/bin/hookline', `${process.execPath} ${BIN}`),
    })
    const result = spawnSync(program('systemd-analyze', 'systemd'), [
      'verify',
      join(folder, 'hookline.service'),
    ])
    expect([result.status, String(result.stderr)]).toEqual([0, ''])
  }
})

test('`reload` fails with the cause when the server refuses what `check` passes', async () => {
  const files = { 'hooks.json': routeTo({ Run: { command: ['true'] } }) }
  const { folder, url, kill } = await startServer(['hooks.json', '--pid-file', 'pid'], { files })
  const run = (args, more = {}) => hookline(args, { folder, files: more })
  const broken = {
    'hooks.json': routeTo('+./hook.mjs'),
    'hook.mjs': 'throw new Error("It does not load.")',
  }
  expect((await run(['check', 'hooks.json'], broken)).code).toBe(0)
  expect(await run(['reload', 'pid'])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('It does not load.'),
  })
  expect((await send(url)).reason).toBe('done')

  const failing = { 'hooks.json': routeTo({ Run: { command: ['false'] } }) }
  expect(await run(['reload', 'pid'], failing)).toMatchObject({ code: 0, stdout: 'Reloaded.\n' })
  expect((await send(url)).reason).toBe('hook-failed')
  expect(readdirSync(folder).filter((name) => name.startsWith('pid'))).toEqual(['pid'])
  symlinkSync('pid', join(folder, 'link'))
  expect((await run(['reload', 'link'])).code).toBe(0)
  await kill()
  expect(await run(['reload', 'pid'])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('no running server'),
  })
})

test('a log file that is an unread pipe drops lines, and counts them', async () => {
  const folder = temporaryFolder()
  execFileSync('mkfifo', [join(folder, 'log')])
  const hook = `export default (p, e, d, log) => { for (let n = 0; n < 12000; n++) log.info('x'.repeat(1000)); return true }`
  const files = { 'hooks.json': { ...routeTo('+./hook.mjs'), logFile: 'log' }, 'hook.mjs': hook }
  const { url } = await startServer(['hooks.json'], { folder, files })
  expect((await send(url)).reason).toBe('done')
  let end = ''
  const reader = createReadStream(join(folder, 'log'), 'utf8').on(
    'data',
    (text) => (end = end.slice(-200) + text),
  )
  onTestFinished(() => void reader.destroy())
  await eventually(() => expect(end).toMatch(/warn \d+ log lines were dropped, since the log file/))
})
