// Commands that print hundreds of megabytes, and commands that are killed with their children.
import { existsSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import { run } from 'hookline/hooks'
import { callHook } from 'hookline/testing'
import { expect, onTestFinished, test, vi } from 'vitest'
import { startServer } from '../server/command.js'
import { SECRET } from '../support/app.js'
import { eventually, temporaryFolder } from '../support/processes.js'
import { isRunning, read, receiver, senderTo } from './forge.js'

const push = { ref: 'refs/heads/main' }
const pidIn = (cwd, name = 'pid') => eventually(() => Number(/^(\d+)\n/.exec(read(cwd, name))[1]))
const flood = (bytes) => `yes ${'x'.repeat(199)} | head -c ${bytes} >&2`

test('a command that prints 200 MB with no line end succeeds, and all of it is logged', async () => {
  const total = { debug: 0, warn: 0 }
  let longest = 0
  const logger = ({ level, message }) => {
    if (!message.startsWith('xxx')) return
    total[level] += message.length
    longest = Math.max(longest, message.length)
  }
  const half = "head -c 100000000 /dev/zero | tr '\\0' x"
  const { send } = await receiver(run({ shell: `${half}; ${half} >&2` }), { logger })
  expect((await send(push)).status).toBe(200)
  expect(total).toEqual({ debug: 1e8, warn: 1e8 })
  expect(longest).toBeLessThanOrEqual(8192)
})

test('a logger that keeps every line is not given them all, and is told so', async () => {
  const { send, logs } = await receiver(run({ shell: `${flood(4e8)}; echo last >&2; exit 1` }))
  expect((await send(push)).body).toMatch(/x\nlast$/)
  // A garbage collection can shrink the process and let lines through again. Each gap has a notice.
  const dropped = logs
    .filter(({ message }) => message.includes('lines of output were dropped'))
    .reduce((sum, { message }) => sum + Number.parseInt(message), 0)
  const kept = logs.filter(({ message }) => /^(x+|last)$/.test(message)).length
  expect(kept + dropped).toBe(2e6 + 1)
  expect(kept).toBeLessThan(1.5e6)
})

test.each([
  ['a command', { Run: { shell: flood(1e8) } }, /\d+ lines of output were dropped/],
  ['a module', '+./noisy.mjs', /\d+ log lines were dropped/],
])("%s finishes while the server's log is not read", async (_name, hook, notice) => {
  const files = {
    'hooks.json': { routes: { '/': { secret: SECRET, access: 'all', hook } } },
    'noisy.mjs': `export default (_payload, _event, _id, log) => {
      for (let line = 0; line < 1e5; line++) log.warn('x'.repeat(999))
      return true
    }`,
  }
  const server = await startServer(['hooks.json'], { files })
  server.child.stderr.pause()
  expect((await senderTo(server.url)(push)).reason).toMatch(/^(done|still-running)$/)
  server.child.stderr.resume()
  await eventually(() => expect(notice.test(server.output())).toBe(true))
  expect(server.output().length).toBeLessThan(5e7)
})

test("a killed receiver takes its running command along, and not a finished one's child", async () => {
  const hook = [
    { Run: { shell: 'sleep 100 >/dev/null 2>&1 & echo $! > daemon' } },
    { Run: { shell: 'echo $$ > running; exec sleep 100' } },
  ]
  const files = { 'hooks.json': { routes: { '/': { secret: SECRET, access: 'all', hook } } } }
  const server = await startServer(['hooks.json'], { files })
  const answer = senderTo(server.url)(push).catch(() => undefined)
  const daemon = await pidIn(server.folder, 'daemon')
  const running = await pidIn(server.folder, 'running')
  onTestFinished(() => void process.kill(daemon))
  // An answer shows that the server is past starting the command.
  await fetch(`${server.url}/healthz`)
  await Promise.all([server.kill(), answer])
  await eventually(() => expect(isRunning(running)).toBe(false))
  expect(isRunning(daemon)).toBe(true)
})

test('a timeout sends TERM to the whole group, and KILL to what ignores it', async () => {
  const cwd = temporaryFolder()
  const stubborn = `sh -c 'trap "" TERM; echo $$ > pid; exec sleep 100'`
  const shell = `trap 'touch termed; exit 0' TERM; ${stubborn} & wait`
  // The clock is moved by hand, so that the traps are set in time on any machine.
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] })
  onTestFinished(() => void vi.useRealTimers())
  const ended = callHook(run({ shell, cwd }), push).catch((error) => error.message)
  const pid = await pidIn(cwd)
  vi.advanceTimersByTime(600_000)
  vi.useRealTimers()
  expect(await ended).toContain('timed out after 600000 ms')
  expect(existsSync(join(cwd, 'termed'))).toBe(true)
  await eventually(() => expect(isRunning(pid)).toBe(false))
})

test('closing the app ends the group, and starts no further command', async () => {
  const cwd = temporaryFolder()
  const sleeper = run({ shell: 'sleep 100 & echo $! > pid; wait', cwd })
  const next = run({ command: ['touch', 'next'], cwd })
  const { app, send } = await receiver((...args) => sleeper(...args).catch(() => next(...args)))
  const answer = send(push)
  const pid = await pidIn(cwd)
  await app.close({ timeoutMs: 0 })
  expect(await answer).toMatchObject({ status: 500, body: '`touch next` was aborted.' })
  expect(isRunning(pid)).toBe(false)
  expect(readdirSync(cwd)).toEqual(['pid'])
})
