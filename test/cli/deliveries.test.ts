import { readdirSync } from 'node:fs'
import { expect, onTestFinished, test } from 'vitest'
import { writeFiles } from '../server/command.js'
import { gate } from '../support/app.js'
import { hookline } from './in-process.js'
import { queuedApp } from './queued-app.js'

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

test('a route with an error, which a server runs beside, hides no delivery', async () => {
  const { add, folder } = queuedApp(() => true, { name: 'builds', worker: false })
  await add('a')
  const list = (dead) => {
    const config = { queue: { file: 'q.db' }, routes: { '/dead': dead, '/b': {} } }
    return hookline(['deliveries', 'list', 'hooks.json'], {
      folder,
      files: { 'hooks.json': config },
    })
  }
  const listed = await list({ secret: '', queue: { name: 'builds' } })
  expect(listed).toMatchObject({ code: 0, stdout: expect.stringMatching(/rec_1 +builds +waiting/) })
  expect(await list({ queu: {} })).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/queu: /),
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
