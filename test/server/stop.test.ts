import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { eventually } from '../support/processes.js'
import { hookline, writeFiles } from './command.js'
import { STUCK, held, linesOf, noted, running, send, serving } from './routes.js'

const configFor = (shell) => ({ pidFile: 'pid', routes: { '/a': running(shell) } })
const config = configFor('true')

async function withRunningHook(shell, args = []) {
  const server = await serving(configFor(shell), { args })
  const answer = send(`${server.url}/a`, { id: 'd' })
  await noted(server, 'started d')
  return { server, answer }
}

test.each(['SIGTERM', 'SIGINT'])('%s closes the port, and lets the hook finish', async (signal) => {
  const { server, answer } = await withRunningHook(held('ended'))
  // The hook then belongs to a config that is no longer in force.
  await server.reload()
  server.child.kill(signal)
  await server.printed(/waiting up to 600000 ms/)
  await eventually(() => expect(fetch(`${server.url}/healthz`)).rejects.toThrow())
  writeFiles(server.folder, { go: '' })
  expect((await answer).status).toBeLessThan(300)
  expect(await server.exited).toBe(0)
  expect(linesOf(server)).toEqual(['started d', 'ended d'])
  expect(existsSync(join(server.folder, 'pid'))).toBe(false)
})

test.each([
  ['a second signal', [], /A second SIGTERM: aborting/],
  ['the end of --drain-ms', ['--drain-ms', '50'], /The time is up: aborting/],
])('%s ends the command, with exit code 1', async (_, args, message) => {
  const { server, answer } = await withRunningHook(`echo $$ > shell; ${STUCK}`, args)
  answer.catch(() => {})
  server.child.kill('SIGTERM')
  await server.printed(/waiting up to/)
  if (args.length === 0) server.child.kill('SIGTERM')
  expect(await server.exited).toBe(1)
  expect(server.output()).toMatch(message)
  await eventually(() => expect(() => process.kill(Number(linesOf(server, 'shell')), 0)).toThrow())
})

test('with nothing running, no time to drain is still a clean stop', async () => {
  const server = await serving(config, { args: ['--drain-ms', '0'] })
  await send(`${server.url}/nowhere`)
  server.child.kill('SIGTERM')
  expect(await server.exited).toBe(0)
})

test("a running server's pid file is respected, and a killed one's is replaced", async () => {
  const first = await serving(config)
  const { folder } = first
  const args = ['serve', 'hooks.json', '--host', '127.0.0.1', '--port', '0']
  const second = await hookline(args, { folder })
  expect(second.code).toBe(1)
  expect(second.stderr).toContain(`process ${first.child.pid} has it and is running`)
  expect(linesOf(first, 'pid')).toEqual([String(first.child.pid)])

  await first.kill()
  const third = await serving(config, { folder })
  expect(linesOf(third, 'pid')).toEqual([String(third.child.pid)])
})

test('a file that is no pid file is left alone', async () => {
  const files = { 'hooks.json': config, pid: 'my notes\n' }
  const result = await hookline(['serve', 'hooks.json', '--host', '127.0.0.1', '--port', '0'], {
    files,
  })
  expect([result.code, linesOf(result, 'pid')]).toEqual([1, ['my notes']])
  expect(result.stderr).toContain('holds something other than a process id')
})
