// Receivers in processes of their own, which share a tree or are killed.
import { readdirSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { gate } from '../support/app.js'
import { eventually, start } from '../support/processes.js'
import { ageLock, forge, gitServer, head, isRunning } from './forge.js'
import { read, receiver, until, write } from './forge.js'
import { receiverProcess } from './receiver-process.js'

test('a receiver killed in its first fetch takes git along, and the next one recovers', async () => {
  const { root, workTree, first } = forge()
  const [fetching, hungUp] = [gate(), gate()]
  let stall = true
  const origin = await gitServer(root, (req, res) => {
    if (!stall || req.method !== 'POST') return false
    res.on('close', hungUp.open)
    fetching.open()
    return true
  })
  const hook = { Clone: { url: `${origin}/site`, workTree, branch: 'main' } }
  const doomed = await receiverProcess(hook)
  doomed.send(first).catch(() => {})
  await fetching.opened
  await doomed.kill()
  await hungUp.opened

  stall = false
  ageLock(join(workTree, '.git'))
  const { send, logText } = await receiver(hook)
  expect([(await send(first)).status, head(workTree)]).toEqual([200, first.after])
  expect(logText()).toContain('Took over')
  expect(readdirSync(join(workTree, '.git')).join()).not.toContain('hookline')
})

test('a command does not outlive a killed receiver', async () => {
  const { root } = forge()
  const shell = 'sleep 100 & echo "child $!."; wait'
  const { send, printed, kill } = await receiverProcess({ Run: { shell, cwd: root } })
  send({}).catch(() => {})
  const [, pid] = await printed(/child (\d+)\./)
  await kill()
  await eventually(() => expect(isRunning(Number(pid))).toBe(false))
})

/** Starts its first command, and is killed as soon as it starts anything else or has a free turn. */
const KILLED_AT_ONCE = `
  import childProcess from 'node:child_process'
  import { writeSync } from 'node:fs'
  import { syncBuiltinESMExports } from 'node:module'
  const { spawn } = childProcess
  const die = () => process.kill(process.pid, 'SIGKILL')
  let hasStarted = false
  childProcess.spawn = (program, ...rest) => {
    if (hasStarted) die()
    const child = spawn(program, ...rest)
    if (program !== 'sleep') return child
    hasStarted = true
    writeSync(1, 'child ' + child.pid + '.')
    setImmediate(die)
    return child
  }
  syncBuiltinESMExports()
  const { callHook } = await import('hookline/testing')
  await callHook({ Run: { command: ['sleep', '100'] } }, {})`

test('nor does the first command, when the kill comes just after its start', async () => {
  const { printed } = start(process.execPath, ['--input-type=module', '--eval', KILLED_AT_ONCE])
  const pid = Number((await printed(/child (\d+)\./))[1])
  onTestFinished(() => void (isRunning(pid) && process.kill(pid)))
  await eventually(() => expect(isRunning(pid)).toBe(false))
})

test('processes take turns in one tree, by any path, and one may shut down in order', async () => {
  const { root, url, workTree, first } = forge()
  const link = join(root, 'link')
  symlinkSync(workTree, link)
  const shell = `echo in >> ../turns; echo inside; ${until('../go')}; echo out >> ../turns`
  const [one, other] = await Promise.all(
    [workTree, link].map((path) =>
      receiverProcess({ Deploy: { url, workTree: path, command: { shell } } }),
    ),
  )
  const answers = [one.send(first)]
  await one.printed(/^inside/m)
  answers.push(other.send(first))
  await other.printed(/Waiting for another process/)
  one.child.kill('SIGTERM')
  write(root, { go: '' })
  expect((await Promise.all(answers)).map(({ status }) => status)).toEqual([200, 200])
  expect(read(root, 'turns')).toBe('in\nout\nin\nout\n')
  expect(await one.exited).toBe(0)
})

test('processes that all find a stale lock still take turns', async () => {
  const { url, workTree, first } = forge()
  write(workTree, { '.git/hookline-lock/dead': '' })
  ageLock(join(workTree, '.git'))
  const command = { shell: 'mkdir ../busy && sleep 0.2 && rmdir ../busy' }
  const hook = { Deploy: { url, workTree, command } }
  const receivers = await Promise.all([1, 2, 3].map(() => receiverProcess(hook)))
  const answers = await Promise.all(receivers.map(({ send }) => send(first)))
  expect(answers.map(({ body }) => body)).toEqual(['OK', 'OK', 'OK'])
})
