// What the SQLite store does to the disk: full file systems, and the locks of a checkpoint.
import { readFileSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { eventually, program, start, temporaryFolder } from '../support/processes.js'
import { sqliteFile } from './support/apps.js'
import { nodesOn } from './support/nodes.js'

const PAYLOAD = { pad: 'x'.repeat(40_000), logs: 5 }

/** A tmpfs in a mount namespace of its own, which needs no root. `enter` runs a command there. */
async function smallDisk(size) {
  const folder = temporaryFolder()
  const script = `mount -t tmpfs -o size=${size} tmpfs "$0" && echo mounted && exec sleep 600`
  const holder = start(program('unshare', 'util-linux'), ['-Urm', 'sh', '-c', script, folder])
  await holder.printed(/mounted/)
  const { pid } = holder.child
  const enter = [
    program('nsenter', 'util-linux'),
    `-t${pid}`,
    '-U',
    '-m',
    '-w',
    '--preserve-credentials',
  ]
  const fillUp = () => {
    const write = () =>
      writeFileSync(`/proc/${pid}/root${folder}/other`, Buffer.alloc(20e6), { flag: 'a' })
    expect(write).toThrow('ENOSPC')
  }
  return { store: sqliteFile(join(folder, 'deliveries.db')), enter, fillUp }
}

/** Sends until ten in a row are refused, and returns the ids that were accepted. */
async function fill(node, most = Infinity) {
  const accepted = []
  for (let n = 0, refused = 0; refused < 10 && n < most; n++) {
    const answer = await node.send(`d${n}`, PAYLOAD)
    expect(answer).toMatch(/202 queued|503 queue-unavailable/)
    refused = answer === '202 queued' ? (accepted.push(`d${n}`), 0) : refused + 1
  }
  return accepted
}

async function expectRecovery(receiver, noted, accepted) {
  expect(accepted.length).toBeGreaterThan(5)
  await eventually(() => expect(noted('end')).toEqual(accepted))
  // More than the disk holds at once, so space is used again and again.
  for (let n = 0; n < accepted.length + 20; n++) {
    await eventually(async () => expect(await receiver.send(`later${n}`, PAYLOAD)).toMatch(/^202/))
  }
  await eventually(() => expect(noted('end')).toHaveLength(2 * accepted.length + 20))
}

const retentionDays = 500 / 86_400_000

test.each([
  ['2m', false],
  ['10m', false],
  ['10m', true],
])(
  'a full disk of %s drains, prunes and accepts again (another program filled it: %s)',
  async (size, byAnother) => {
    const { store, enter, fillUp } = await smallDisk(size)
    const { launch, noted } = nodesOn(store, { retentionDays })
    const receiver = await launch({ worker: false }, { enter })
    const accepted = await fill(receiver, byAnother ? 60 : Infinity)
    if (byAnother) fillUp()
    else expect(receiver.output()).toContain('full')
    await launch({}, { enter })
    await expectRecovery(receiver, noted, accepted)
  },
  120_000,
)

test('so does a file that has reached the limit on file size', async () => {
  const enter = [program('prlimit', 'util-linux'), '--fsize=1000000']
  const { launch, noted } = nodesOn(sqliteFile(), { retentionDays })
  const receiver = await launch({ worker: false }, { enter })
  const accepted = await fill(receiver)
  await launch({}, { enter })
  await expectRecovery(receiver, noted, accepted)
})

test('a log that the first release left too large for the disk is read, and its backlog runs', async () => {
  const { store, enter, fillUp } = await smallDisk('4m')
  // As that release did, it commits with no reserve. Its log has room left from an earlier use.
  const code = `import { copyFileSync } from 'node:fs'
    const Database = await import('libsql').then((libsql) => libsql.default,
      () => process.getBuiltinModule('node:sqlite').DatabaseSync)
    copyFileSync('test/queue/fixtures/v1/sqlite.db', process.argv[1])
    new Database(process.argv[1]).exec(\`PRAGMA journal_mode = WAL; PRAGMA wal_autocheckpoint = 0;
      \${'UPDATE deliveries SET lease_until = random() % 1000;'.repeat(400)} PRAGMA wal_checkpoint;
      UPDATE requests SET json = zeroblob(500000) WHERE seq = 1\`)
    process.kill(process.pid, 'SIGKILL')`
  const [command, ...args] = [...enter, process.execPath, '--input-type=module', '-e', code]
  const first = start(command, [...args, store.file])
  await first.exited
  expect(first.output()).toBe('')
  fillUp()
  const { launch, noted } = nodesOn(store, { retentionDays: 1e6, leaseMs: 500 })
  const node = await launch({}, { enter })
  await eventually(() => expect(noted('end')).toHaveLength(5))
  expect(await node.send('new', PAYLOAD)).toBe('503 queue-unavailable')
})

test('a file of the first release is listed and counted with no room to upgrade it', async () => {
  const { store, enter } = await smallDisk('1m')
  // It leaves room for the -shm file and no more.
  const code = `import { copyFileSync, statfsSync, writeFileSync } from 'node:fs'
    import { sqliteQueue } from 'hookline/sqlite'
    const file = process.argv[1]
    copyFileSync('test/queue/fixtures/v1/sqlite.db', file)
    const { bavail, bsize } = statfsSync(file)
    writeFileSync(file + '.other', Buffer.alloc(bavail * bsize - 32768))
    const queue = sqliteQueue({ file })
    console.log((await queue.list()).length, (await queue.stats()).waiting)
    await queue.cancel('waiting').catch(({ message }) => console.log(message))`
  const [command, ...args] = [...enter, process.execPath, '--input-type=module', '-e', code]
  const { exited, output } = start(command, [...args, store.file])
  expect([await exited, output()]).toEqual([0, expect.stringMatching(/^9 4\n.* full\.\n$/)])
})

// Before 3.51.3, SQLite loses commits if a writer restarts the log while a checkpoint runs. Both
// hold a lock on one byte of the -shm file, so the kernel can show that the two never overlap.
test('every checkpoint holds the write lock, so no writer can restart the log under it', async () => {
  const [WRITE_LOCK, CHECKPOINT_LOCK] = [120, 121]
  const store = sqliteFile()
  const { launch } = nodesOn(store, { worker: false })
  const nodes = [await launch(), await launch()]
  const { ino } = statSync(`${store.file}-shm`)
  const pattern = new RegExp(`WRITE (\\d+) \\S+:${ino} (\\d+) (\\d+)`, 'g')
  const checkpoints = () =>
    [...readFileSync('/proc/locks', 'latin1').matchAll(pattern)]
      .map(([, pid, first, last]) => ({ pid, first: Number(first), last: Number(last) }))
      .filter(({ first, last }) => first <= CHECKPOINT_LOCK && CHECKPOINT_LOCK <= last)

  const seen = []
  const sampling = setInterval(() => seen.push(...checkpoints()), 1)
  const pad = 'x'.repeat(500_000)
  let sent = 0
  const enough = () => seen.length >= 20 && new Set(seen.map(({ pid }) => pid)).size === 2
  const sendTo = async (node) => {
    while (sent < 600 && !enough()) await node.send(`d${sent++}`, { pad })
  }
  await Promise.all(nodes.map(sendTo)).finally(() => clearInterval(sampling))
  expect(enough()).toBe(true)
  // The kernel joins a process's locks on neighbouring bytes into one range.
  expect(seen.filter(({ first }) => first !== WRITE_LOCK)).toEqual([])
  expect(statSync(`${store.file}-wal`).size).toBeLessThan(10e6)
}, 120_000)
