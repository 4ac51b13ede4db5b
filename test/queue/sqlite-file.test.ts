import {
  chmodSync,
  chownSync,
  existsSync,
  mkdirSync,
  readFileSync,
  readdirSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs'
import { dirname, join } from 'node:path'
import { expect, test } from 'vitest'
import { gate } from '../support/app.js'
import { eventually, start, temporaryFolder } from '../support/processes.js'
import {
  execute,
  idsOf,
  outcomesOf,
  reaches,
  readyApp,
  sqliteFile,
  startApp,
} from './support/apps.js'
import { asUser, nodesOn } from './support/nodes.js'

const NOBODY = 65534
const modesOf = (file) => ['', '-wal', '-shm'].map((end) => statSync(file + end).mode & 0o777)

async function storeWith(...ids) {
  const store = sqliteFile()
  const { app, send } = await readyApp(store, { worker: false })
  for (const id of ids) await send(id)
  await app.close()
  return store
}

test('the file and its companions are private, even if it was copied in with a wider mode', async () => {
  const store = sqliteFile()
  const { app, send } = await readyApp(store)
  await send('a')
  expect(modesOf(store.file)).toEqual([0o600, 0o600, 0o600])
  await app.close()
  expect(readdirSync(dirname(store.file))).toEqual(['deliveries.db'])
  chmodSync(store.file, 0o664)
  await readyApp(store)
  expect(modesOf(store.file)).toEqual([0o600, 0o600, 0o600])
})

test('a queue with no app does not make the file, and sees it once it is there', async () => {
  const store = sqliteFile()
  const queue = store.open()
  expect([await queue.list(), await queue.get('a')]).toEqual([[], undefined])
  expect([await queue.replay('rec_1'), existsSync(store.file)]).toEqual([false, false])
  await (await readyApp(store)).send('a')
  expect(idsOf(await queue.list())).toEqual(['a'])
})

test.each([
  ['a newer format', (file) => execute(file, 'PRAGMA user_version = 2'), 'format version 2'],
  [
    'another database',
    (file) => (rmSync(file), execute(file, 'CREATE TABLE t (a)')),
    'not a hookline queue',
  ],
  ['a text file', (file) => writeFileSync(file, 'some notes\n'.repeat(99)), 'not a hookline queue'],
  ['a file of one byte', (file) => writeFileSync(file, 'x'), 'not a hookline queue'],
])('%s is refused untouched', async (_, change, message) => {
  const store = await storeWith('a')
  change(store.file)
  chmodSync(store.file, 0o644)
  const bytes = readFileSync(store.file)
  const { app, queue, send, logText } = startApp(store)
  await expect(app.ready).rejects.toMatchObject({ code: 'ERR_HOOKLINE_QUEUE_FORMAT' })
  await expect(queue.list()).rejects.toThrow(message)
  expect(await send('b')).toBe('queue-unavailable')
  expect(logText()).toContain(message)
  await queue.close()
  expect(readFileSync(store.file).equals(bytes)).toBe(true)
  expect(statSync(store.file).mode & 0o777).toBe(0o644)
  expect(readdirSync(dirname(store.file))).toEqual(['deliveries.db'])
})

test('a file that a newer release takes over while it is open is no longer written', async () => {
  const store = sqliteFile()
  const { send, queue } = await readyApp(store, { worker: false })
  execute(store.file, 'PRAGMA user_version = 2')
  expect(await send('a')).toBe('queue-unavailable')
  await expect(queue.list()).rejects.toThrow('format version 2')
  execute(store.file, 'PRAGMA user_version = 1')
  expect(await queue.list()).toEqual([])
})

test('a missing folder gives 503s that name it, until it is made', async () => {
  const folder = join(temporaryFolder(), 'data')
  const { app, send, queue } = startApp(sqliteFile(join(folder, 'deliveries.db')))
  await expect(app.ready).rejects.toThrow('its folder does not exist')
  expect(await send('a')).toBe('queue-unavailable')
  mkdirSync(folder)
  await eventually(async () => expect(await send('b')).toMatch(/queued|duplicate/))
  await reaches(queue, 'b', 'done')
})

test('a delivery is never answered 202 into a file that has been deleted', async () => {
  const store = sqliteFile()
  const { send, app } = await readyApp(store, { worker: false })
  await send('a')
  for (const end of ['', '-wal', '-shm']) rmSync(store.file + end)
  expect(await send('b')).toBe('queue-unavailable')
  await eventually(async () => expect(await send('c')).toMatch(/queued|duplicate/))
  await app.close()
  expect(idsOf(await store.open().list())).toEqual(['c'])
})

test('a locked file gives 503s while the event loop goes on, and no hook runs twice', async () => {
  const store = sqliteFile()
  const [started, finish] = [gate(), gate()]
  const hook = () => (started.open(), finish.opened)
  const { answer, send, queue, logText } = await readyApp(store, { leaseMs: 500 }, { hook })
  await send('a')
  await started.opened
  const unlock = store.lock()
  finish.open(true)
  const blocked = answer('b')
  expect(await Promise.race([blocked, send('c', { secret: 'wrong' })])).toBe('signature-mismatch')
  expect(await blocked).toMatchObject({ status: 503, reason: 'queue-unavailable' })
  expect(logText()).toMatch(/database is locked|did not answer/)
  unlock()
  await eventually(async () => expect(await send('b')).toMatch(/queued|duplicate/))
  await reaches(queue, 'b', 'done')
  expect(outcomesOf(await queue.get('a'))).toEqual(['done'])
})

test('a read-only file gives 503s, until it can be written', async () => {
  const store = await storeWith('a')
  // Modes do not stop root, so root runs the receiver as another user.
  const user = process.getuid() === 0 ? NOBODY : undefined
  if (user) for (const path of [dirname(store.file), store.file]) chownSync(path, user, user)
  chmodSync(store.file, 0o400)
  const node = await nodesOn(store).launch({ worker: false }, asUser(user))
  // On a busy machine, a write may time out before it has met the error.
  await eventually(async () => {
    expect(await node.send('b')).toBe('503 queue-unavailable')
    expect(node.output()).toContain('readonly database')
  })
  chmodSync(store.file, 0o600)
  await eventually(async () => expect(await node.send('c')).toMatch(/^202/))
  expect(idsOf(await store.open().list())).toEqual(['c', 'a'])
})

test('a file that may not be read is reported with its owner and mode', async () => {
  const store = await storeWith('a')
  const user = process.getuid() === 0 ? NOBODY : undefined
  chmodSync(dirname(store.file), 0o755)
  chmodSync(store.file, 0o200)
  const node = await nodesOn(store).launch({ worker: false }, asUser(user))
  expect(await node.send('b')).toBe('503 queue-unavailable')
  const [, owner, runner] = await node.printed(/belongs to user (\d+) with mode 200, .* user (\d+)/)
  expect([owner, runner].map(Number)).toEqual([process.getuid(), user ?? process.getuid()])
})

test('a folder in place of the file is called one', async () => {
  const { app } = startApp(sqliteFile(temporaryFolder()))
  await expect(app.ready).rejects.toThrow('is a folder, so `file` must name a file in it')
})

test('a damaged record is kept as failed, and holds up no other', async () => {
  const store = await storeWith('a', 'b')
  execute(store.file, "UPDATE deliveries SET progress = '{', about = '' WHERE id = 'a'")
  const { queue, logText } = await readyApp(store)
  await reaches(queue, 'b', 'done')
  expect(await queue.list({ state: 'failed' })).toMatchObject([
    { key: 'rec_1', error: expect.stringContaining('damaged') },
  ])
  expect(logText()).toContain('rec_1 is damaged')
})

test('a script that only lists exits by itself, without close()', async () => {
  const { file } = await storeWith('a')
  const code = `import { sqliteQueue } from 'hookline/sqlite'
    console.log((await sqliteQueue({ file: process.argv[1] }).list())[0].id)`
  const { exited, output } = start(process.execPath, ['--input-type=module', '-e', code, file])
  expect([await exited, output()]).toEqual([0, 'a\n'])
})
