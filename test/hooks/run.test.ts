import { existsSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import { run, when } from 'hookline/hooks'
import { callHook, deliver } from 'hookline/testing'
import { expect, onTestFinished, test, vi } from 'vitest'
import { SECRET, recordingApp } from '../support/app.js'
import { eventually, temporaryFolder } from '../support/processes.js'
import { read, receiver, until, write } from './forge.js'

const push = { ref: 'refs/heads/main', after: 'abc', repository: { full_name: 'octo/site' } }
const at = (level, logs) => logs.filter((one) => one.level === level).map((one) => one.message)
const printed = async (options, payload = push) =>
  at('debug', (await callHook(run(options), payload)).logs)

test('logs the command at info, stdout at debug and stderr at warn, line by line', async () => {
  const script = 'echo one; printf "two\\r\\nno end"; echo oops >&2'
  const { result, logs } = await callHook(run({ command: ['sh', '-c', script] }), push)
  expect(result).toBe(true)
  expect(at('info', logs)).toEqual([`$ sh -c '${script}'`])
  expect(at('debug', logs)).toEqual(['one', 'two', 'no end'])
  expect(at('warn', logs)).toEqual(['oops'])
})

test("a failed command's log line does not point into hookline's own code", async () => {
  const { app, logText } = recordingApp({ hook: run({ shell: 'echo oops >&2; exit 3' }) })
  await deliver(app, { payload: push, secret: SECRET })
  expect(logText()).toMatch(/A hook failed on .*\b3\b.*oops$/)
})

test('stdin has the JSON as sent, even 1 MB of it, and the field of a form', async () => {
  const cwd = temporaryFolder()
  const { app, send } = await receiver({ Run: { shell: 'cat > got', cwd } })
  const body = `{ "id": 9007199254740993,\n "text": "${'é'.repeat(500_000)}" }`
  expect((await send(body)).status).toBe(200)
  expect(read(cwd, 'got') === body).toBe(true)
  await deliver(app, { payload: { t: 'a+b c&d' }, secret: SECRET, form: true })
  expect(JSON.parse(read(cwd, 'got'))).toEqual({ t: 'a+b c&d' })
})

test.each(['true', 'exec <&-; sleep 0.1'])('`%s` need not read stdin', async (shell) => {
  expect((await callHook(run({ shell }), { text: 'x'.repeat(3e6) })).result).toBe(true)
})

test('the environment describes the delivery, and has no variable with a secret', async () => {
  vi.stubEnv('PLAIN', SECRET)
  vi.stubEnv('INSIDE', `{"secret":"${SECRET}"}`)
  vi.stubEnv('ROTATING', 'new,bin')
  vi.stubEnv('ENCODED', Buffer.from(SECRET).toString('base64'))
  vi.stubEnv('KEPT', '/usr/bin')
  vi.stubEnv('DROPPED', 'x')
  const env = { COPY: SECRET, ADDED: 'yes', DROPPED: undefined }
  const { send, logs } = await receiver(run({ command: ['env'], env }), { secret: [SECRET, 'bin'] })
  await send(push)
  const ours = /^(HOOKLINE_\w+|PLAIN|INSIDE|ROTATING|ENCODED|KEPT|DROPPED|COPY|ADDED)=/
  const variables = at('debug', logs).filter((line) => ours.test(line))
  expect(variables.sort()).toEqual([
    'ADDED=yes',
    'HOOKLINE_DELIVERY=d-1',
    'HOOKLINE_EVENT=push',
    'HOOKLINE_REF=refs/heads/main',
    'HOOKLINE_REPOSITORY=octo/site',
    'HOOKLINE_SHA=abc',
    'KEPT=/usr/bin',
  ])
})

test("PWD is the command's own folder, with no shell to correct it", async () => {
  const cwd = temporaryFolder()
  expect(await printed({ command: ['printenv', 'PWD'], cwd })).toEqual([cwd])
})

test('the log says so when the secret takes HOME away', async () => {
  vi.stubEnv('HOME', `/home/${SECRET}`)
  const { send, logs } = await receiver(run({ shell: 'echo "home is $HOME."' }))
  await send(push)
  expect(at('debug', logs)).toContain('home is .')
  expect(at('warn', logs)).toEqual([expect.stringContaining('HOME is not passed on')])
})

test('of several refs, the command is told the one that `when` matched', async () => {
  const changes = ['dev', 'main'].map((name) => ({ refId: `refs/heads/${name}`, toHash: name }))
  const hook = [when({ branch: 'main' }), run({ shell: 'echo $HOOKLINE_REF $HOOKLINE_SHA' })]
  const call = { provider: 'bitbucket', event: 'repo:refs_changed' }
  const { logs } = await callHook(hook, { changes }, call)
  expect(at('debug', logs)).toEqual(['refs/heads/main main'])
})

test.each(['a;touch x', '$(touch x)', '`touch x`', "'; touch x; '", '--upload-pack=x'])(
  '%s stays text in arguments and variables',
  async (text) => {
    const cwd = temporaryFolder()
    const payload = { ref: `refs/heads/${text}`, head_commit: { message: text } }
    const command = async ({ head_commit }) => ['printf', '%s', head_commit.message]
    expect(await printed({ command, cwd }, payload)).toEqual([text])
    expect(await printed({ shell: 'echo $HOOKLINE_REF', cwd }, payload)).toEqual([payload.ref])
    expect(readdirSync(cwd)).toEqual([])
  },
)

test('a non-zero exit throws with the code and the end of stderr', async () => {
  const error = await printed({ shell: 'seq 20000 >&2; exit 3' }).catch((thrown) => thrown)
  expect(error).toMatchObject({ code: 'ERR_HOOKLINE_COMMAND', exitCode: 3 })
  expect(error.message).toMatch(/exited with code 3: [\d\n]{1000,2000}\n20000$/)
})

test('the secret and logins in URLs stay out of the log and the answer', async () => {
  const shell = `echo "${SECRET}" https://me:p@ss@host.example/x >&2; exit 1`
  const { send, logText } = await receiver(run({ shell }))
  const { body } = await send(push)
  expect(body).toMatch(/: \*\*\* https:\/\/\*\*\*@host.example\/x$/)
  expect(body + logText()).not.toMatch(new RegExp(`${SECRET}|me:p|ss@`))
})

test('says why a command could not run', async () => {
  const cwd = temporaryFolder()
  write(cwd, { script: 'true' })
  await expect(printed({ command: ['./missing'], cwd })).rejects.toThrow('was not found')
  await expect(printed({ command: ['./script'], cwd })).rejects.toThrow('not executable')
  await expect(printed({ shell: 'true', cwd: join(cwd, 'no') })).rejects.toThrow('does not exist')
  await expect(printed({ command: ['echo', 'x'.repeat(3e6)] })).rejects.toThrow('too long')
  await expect(printed({ command: ['echo', 'a\0b'] })).rejects.toThrow('null bytes')
  await expect(printed({ shell: 'kill -9 $$' })).rejects.toThrow('was ended by SIGKILL')
  await expect(printed({ command: () => ['echo', undefined] })).rejects.toThrow('item 1 is undef')
})

test('is finished when the command exits, and its background child lives and prints on', async () => {
  const cwd = temporaryFolder()
  const shell = `(${until('go')}; echo later; touch survived) & printf 'last words'`
  const { logs } = await callHook(run({ shell, cwd }), push)
  expect(at('debug', logs)).toEqual(['last words'])
  write(cwd, { go: '' })
  await eventually(() => expect(existsSync(join(cwd, 'survived'))).toBe(true))
  await eventually(() => expect(at('debug', logs)).toContain('later'))
})

test('a timeout ends the command', async () => {
  const options = { shell: 'exec sleep 100', timeoutMs: 100 }
  await expect(printed(options)).rejects.toThrow('timed out after 100 ms')
})

test('the end of stdout is in the log of a failure, and not in the answer', async () => {
  const shell = `seq 20000; echo error TS$((2300 + 4)) '${SECRET}'; exit 2`
  const { send, logs } = await receiver(run({ shell }))
  expect((await send(push)).body).toMatch(/` exited with code 2\.$/)
  const [warning, ...others] = at('warn', logs)
  expect(warning).toMatch(/The end of its stdout: .{2000,2500}$/)
  expect(warning).toMatch(/20000\\nerror TS2304 \*\*\*$/)
  expect(others).toEqual([])
})

test('the end of stdout reaches stderr when there is no logger', async () => {
  const stderr = vi.spyOn(console, 'error').mockImplementation(() => {})
  onTestFinished(() => stderr.mockRestore())
  const { send } = await receiver(run({ shell: 'expr 2300 + 4; exit 2' }), { logger: undefined })
  await send(push)
  expect(stderr.mock.calls.join()).toContain('2304')
})

test('colour codes are dropped, even from inside a secret, and the rest is escaped', async () => {
  const text = `\x1b[1;31mred\x1b(B\x1b[m\x1b[2K ${SECRET.replace(' ', ' \x1b[0m')} \x07\u202e\x1b`
  const { send, logs } = await receiver(run({ command: ['printf', '%s', text] }))
  await send(push)
  expect(at('debug', logs)).toContain('red *** \\u0007\\u202e\\u001b')
})

test('a flood of control characters is not made six times as long', async () => {
  const text = (await printed({ shell: 'head -c 100000 /dev/zero' })).join('')
  expect(text === '\\u0000'.repeat(4096) + '?'.repeat(100_000 - 4096)).toBe(true)
})

test.each([
  [{ command: ['./build'] }, '#!/bin/sh\r\ntrue\r\n', './build'],
  [{ command: ['./build'] }, '#!/usr/bin/env sh\r\ntrue\r\n', './build'],
  [{ command: ['./build'] }, '#!/bin/sh -e\r\ntrue\r\n', './build'],
  [{ command: ['sh', '-e', 'build'] }, 'cd .\r\ntrue\r\n', 'build'],
  [{ shell: 'true && ./build --all' }, '#!/bin/sh\r\ntrue\r\n', './build'],
  [{ shell: 'true\r\ntrue\r\n' }, '', 'its text'],
])('%j with the script %j names the CRLF line ends', async (options, build, subject) => {
  const cwd = temporaryFolder()
  write(cwd, { build }, 0o755)
  await expect(printed({ ...options, cwd })).rejects.toThrow(`${subject} has Windows (CRLF) line`)
})

test('CRLF line ends are not blamed in a file that is only data', async () => {
  const cwd = temporaryFolder()
  write(cwd, { 'list.csv': 'a,b\r\n' })
  await expect(printed({ shell: 'grep c list.csv', cwd })).rejects.toThrow(/code 1\.$/)
})

test('HOOKLINE_ERROR is never inherited', async () => {
  vi.stubEnv('HOOKLINE_ERROR', 'of the process that started this one')
  expect(await printed({ shell: 'echo ${HOOKLINE_ERROR-unset}' })).toEqual(['unset'])
})

test.each([
  [{}, /either `command` or `shell`/],
  [{ command: ['a'], shell: 'a' }, /not both/],
  [{ command: 'make site' }, /use `shell`/],
  [{ command: [] }, /empty list/],
  [{ command: ['sleep', 1] }, /item 1 is a number/],
  [{ shell: () => 'x' }, /`run.shell` must be fixed text/],
  [{ shell: 'x', env: { A: 1 } }, /`run.env.A` must be a string/],
  [{ shell: 'x', timeout: 5 }, /Did you mean `timeoutMs`/],
  [{ shell: 'x', timeoutMs: 0 }, /`run.timeoutMs`/],
])('%j is refused at once', (options, message) => {
  expect(() => run(options)).toThrow(message)
})
