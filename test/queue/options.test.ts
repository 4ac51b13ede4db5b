import { cpSync, mkdirSync, symlinkSync } from 'node:fs'
import { dirname, join, relative } from 'node:path'
import { redisQueue } from 'hookline/redis'
import { sqliteQueue } from 'hookline/sqlite'
import { expect, test } from 'vitest'
import { PROJECT, start, temporaryFolder } from '../support/processes.js'
import { readyApp, sqliteFile, startApp } from './support/apps.js'

const invalid = (name) =>
  expect.objectContaining({
    code: 'ERR_HOOKLINE_INVALID_OPTION',
    message: expect.stringContaining(`\`${name}\``),
  })

test.each([
  ['name', ''],
  ['name', 'a\nb'],
  ['concurrency', 0],
  ['attempts', 1.5],
  ['backoffMs', -1],
  ['retentionDays', 0],
  ['retentionDays', NaN],
  ['worker', 'no'],
  ['leaseMs', 10],
  ['orderBy', 'branch'],
  ['timeoutMs', 0],
  ['timeoutMs', Infinity],
])('both stores refuse %s: %j', (name, value) => {
  expect(() => sqliteQueue({ file: 'a.db', [name]: value })).toThrow(invalid(name))
  expect(() => redisQueue({ url: 'redis://127.0.0.1', [name]: value })).toThrow(invalid(name))
})

test('an unknown option is refused with the likely one', () => {
  expect(() => sqliteQueue({ file: 'a.db', backoff: 1 })).toThrow('Did you mean `backoffMs`?')
})

test.each([undefined, '', ':memory:', 'file:a.db', 'libsql://db.example'])(
  'the file %j, which is no path on disk, is refused',
  (file) => expect(() => sqliteQueue({ file })).toThrow(invalid('file')),
)

test.each([
  undefined,
  'hush@127.0.0.1:6379',
  'http://:hush@127.0.0.1',
  'redis://:hush%@127.0.0.1',
  'redis://hush:12/34@127.0.0.1',
  'redis://hush:12#34@127.0.0.1',
])('the url %j is refused without being quoted', (url) => {
  expect(() => redisQueue({ url })).toThrow(invalid('url'))
  expect(() => redisQueue({ url })).not.toThrow('hush')
})

test.each([
  [{ connection: 'redis://:hush@127.0.0.1' }],
  [{ connection: { host: '127.0.0.1', password: 'hush' } }],
  [{ connection: null }],
  [{ connection: { defineCommand() {}, duplicate() {}, options: { keyPrefix: 'app:' } } }],
  [{ connection: {}, url: 'redis://127.0.0.1' }],
])('the connection in %j is refused without being quoted', (options) => {
  expect(() => redisQueue(options)).toThrow(invalid('connection'))
  expect(() => redisQueue(options)).not.toThrow('hush')
})

test('the methods name a wrong argument', async () => {
  const queue = sqliteFile().open()
  await expect(queue.list({ state: 'new' })).rejects.toEqual(invalid('state'))
  await expect(queue.list({ limit: 0 })).rejects.toEqual(invalid('limit'))
  await expect(queue.list({ before: '7' })).rejects.toEqual(invalid('before'))
  await expect(queue.get(7)).rejects.toEqual(invalid('keyOrId'))
  await expect(queue.replay()).rejects.toEqual(invalid('keyOrId'))
  await expect(queue.cancel()).rejects.toEqual(invalid('keyOrId'))
})

test('another spelling of a path is the same store', async () => {
  const store = sqliteFile()
  await readyApp(store)
  const link = join(temporaryFolder(), 'link')
  symlinkSync(dirname(store.file), link)
  for (const file of [relative('.', store.file), join(link, 'deliveries.db')]) {
    expect(() => startApp(sqliteFile(file))).toThrow('another app')
  }
})

test.each([
  ['sqlite', { file: 'a.db' }, 'npm install libsql'],
  ['redis', { url: 'redis://127.0.0.1' }, 'npm install bullmq ioredis'],
])('hookline/%s names the packages that it lacks', async (store, options, advice) => {
  const cwd = temporaryFolder()
  for (const path of ['dist', 'package.json']) {
    cpSync(join(PROJECT, path), join(cwd, path), { recursive: true })
  }
  mkdirSync(join(cwd, 'node_modules'))
  for (const path of ['debug', 'ipaddr.js', 'proxy-addr'].map((name) => `node_modules/${name}`)) {
    symlinkSync(join(PROJECT, path), join(cwd, path))
  }
  const code = `require('hookline/${store}').${store}Queue(${JSON.stringify(options)})`
  const { exited, output } = start(process.execPath, ['-e', code], { cwd, env: {} })
  expect(await exited).toBe(1)
  expect(output()).toContain(advice)
  expect(output()).toContain('ERR_HOOKLINE_MISSING_PEER')
})
