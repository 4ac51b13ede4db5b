import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { sqliteQueue } from 'hookline/sqlite'
import { deliver } from 'hookline/testing'
import { describe, expect, onTestFinished, test } from 'vitest'
import { writeFiles } from '../server/command.js'
import { SECRET, gate, recordingApp } from '../support/app.js'
import { eventually, temporaryFolder } from '../support/processes.js'
import { hookline, startCommand } from './in-process.js'

const SHA = '0123456789abcdef0123456789abcdef01234567'

test('listing makes no store, and a config with no queue is named', async () => {
  const config = { queue: { file: 'q.db' }, routes: { '/a': {}, '/b': {} } }
  const files = { 'hooks.json': config, 'plain.json': { routes: { '/a': {} } } }
  const { folder, ...result } = await hookline(['deliveries', 'list', 'hooks.json'], { files })
  expect(result).toEqual({
    code: 0,
    stdout: 'There are no deliveries under the name /a, /b.\n',
    stderr: `note: ${folder}/q.db does not exist yet.\n`,
  })
  expect(readdirSync(folder).sort()).toEqual(Object.keys(files))
  const plain = await hookline(['deliveries', 'list', 'plain.json'], { folder })
  expect(plain).toMatchObject({ code: 1, stderr: 'error: plain.json has no route with a queue.\n' })
})

/** An app in this process with a queue in q.db, and the command pointed at that file. */
function queuedApp(hook, queueOptions = {}) {
  const folder = temporaryFolder()
  const queue = sqliteQueue({ file: join(folder, 'q.db'), attempts: 1, ...queueOptions })
  const { app } = recordingApp({ hook, queue })
  const start = (line) => {
    const [name, ...rest] = line.split(' ')
    return startCommand(['deliveries', name, 'q.db', ...rest], { folder })
  }
  const run = (line) => start(line).finished
  return {
    folder,
    queue,
    start,
    run,
    json: async (line) => JSON.parse((await run(`${line} --json`)).stdout),
    add: (delivery, options = {}) => deliver(app, { secret: SECRET, delivery, ...options }),
    reaches: (id, state) => eventually(async () => expect((await queue.get(id)).state).toBe(state)),
  }
}

const pushOf = (ref, message) => ({
  payload: { ref, after: SHA, head_commit: { id: SHA, message } },
})

test('a row has the event and action, the branch or tag, the short commit and the title', async () => {
  const { add, run, json } = queuedApp(() => true, { worker: false })
  await add('a', pushOf('refs/heads/feature/x', 'Mend the footer\n\nIt was broken.'))
  await add('b', pushOf(`refs/tags/${'v'.repeat(200)}`, '🚀'.repeat(100)))
  await add('c', { event: 'issues', payload: { action: 'opened', issue: { title: 'A\tbug' } } })
  expect((await run('list')).stdout.split('\n').slice(1, -1)).toEqual([
    expect.stringMatching(/ issues.opened .* c +- +- +A bug$/),
    expect.stringMatching(/ b +v{39}… +0123456 +(🚀){71}…$/u),
    expect.stringMatching(/ push .* a +feature\/x +0123456 +Mend the footer$/),
  ])
  expect((await json('list'))[2]).toMatchObject({ ref: 'refs/heads/feature/x', sha: SHA })
  expect((await run('show a')).stdout).toMatch(`commit      ${SHA}\ntitle       Mend the footer\n`)

  const { isTTY } = process.stdout
  process.stdout.isTTY = true
  onTestFinished(() => void (process.stdout.isTTY = isTTY))
  expect((await run('list')).stdout).toMatch(/ RECEIVED +REF /)
})

test("a sender's text cannot control the terminal", async () => {
  const text = 'a\u009b2J\u202eb\u007f\u001b]0;c\u0007'
  const { add, run, json, reaches } = queuedApp((_payload, _event, _id, log) => {
    log.info(text)
    throw new Error(text)
  })
  await add('a', { payload: { ...pushOf(`refs/heads/${text}`, text).payload, action: text, text } })
  await reaches('a', 'failed')
  for (const line of ['list', 'show a', 'show a --follow']) {
    expect((await run(line)).stdout).toMatch(/^[\n -~…]+$/)
    expect((await run(`${line} --json`)).stdout).toMatch(/^[\n -~]+$/)
  }
  expect(JSON.parse((await json('show a')).json).text).toBe(text)
})

test('when nothing is found, it names the queues that the file holds', async () => {
  const { add, run } = queuedApp(() => true, { name: '/site', worker: false })
  await add('a')
  const stderr = expect.stringMatching(/q.db holds queues.*: \/site\. Give its config, or --name/)
  expect(await run('list --json')).toMatchObject({ code: 0, stdout: '[]\n', stderr })
  for (const line of ['list', 'list --name other', 'stats', 'replay --state failed']) {
    expect(await run(line)).toMatchObject({ code: 0, stderr })
  }
  for (const line of ['show a', 'show a --follow', 'replay a', 'cancel a']) {
    expect(await run(line)).toMatchObject({ code: 1, stderr })
  }
  expect((await run('list --name /site --state failed')).stderr).toBe('')
})

test("a secret in a route's path is masked in the queue's name", async () => {
  const path = '/hook/a-secret-in-the-path/short'
  const { add, folder } = queuedApp(() => true, { name: path, worker: false })
  await add('a')
  const routes = { [path]: { secret: [{ env: 'UNSET' }, 'a-secret-in-the-path', 'short'] } }
  writeFiles(folder, { 'hooks.json': { queue: { file: 'q.db' }, routes } })
  for (const line of ['list', 'list --name /x', 'show a --json', 'stats', 'cancel a --json']) {
    const [name, ...rest] = line.split(' ')
    const { stdout, stderr } = await hookline(['deliveries', name, 'hooks.json', ...rest], {
      folder,
    })
    expect(stdout + stderr).toContain('/hook/***/***')
    expect(stdout + stderr).not.toContain('a-secret')
  }
})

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

test('cancel ends a waiting and a running delivery, and stats counts them', async () => {
  const { add, run, json, reaches } = queuedApp(
    (_payload, _event, _id, _log, { signal }) =>
      new Promise((_, reject) => signal.addEventListener('abort', () => reject(signal.reason))),
  )
  await add('a')
  await reaches('a', 'running')
  await add('b')
  expect((await run('stats')).stdout).toMatch(
    /^NAME +WAITING +RUNNING +DONE +DECLINED +FAILED +OLDEST WAITING\ndefault +1 +1 +0 +0 +0 +\S+Z\n$/,
  )
  expect(await json('cancel b')).toEqual({
    name: 'default',
    key: 'rec_2',
    id: 'b',
    state: 'failed',
  })
  expect((await run('cancel a')).stdout).toMatch(/^rec_1 is cancelled/)
  await reaches('a', 'failed')
  expect(await json('stats')).toEqual([
    { name: 'default', waiting: 0, running: 0, done: 0, declined: 0, failed: 2 },
  ])
  expect(await run('cancel a')).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/finished/),
  })
})

test('replay --state takes each once, oldest first, and skips the cancelled', async () => {
  const ran = []
  const held = gate()
  const { add, json, queue, reaches } = queuedApp(async (_payload, _event, id) => {
    ran.push(id)
    await held.opened
    if (id !== 'fine') throw new Error('no luck')
    return true
  })
  for (const id of ['a', 'cancelled', 'fine', 'b']) await add(id)
  await queue.cancel('cancelled')
  held.open()
  await reaches('b', 'failed')

  expect(await json('replay --state failed')).toMatchObject({
    replayed: [{ id: 'a', state: 'waiting' }, { id: 'b' }],
    skipped: [{ id: 'cancelled', reason: 'cancelled' }],
  })
  await reaches('b', 'failed')
  expect(ran).toEqual(['a', 'fine', 'b', 'a', 'b'])
})
