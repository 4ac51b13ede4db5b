// The part of the contract that is about accepting deliveries and reading them back.
import { spawnSync } from 'node:child_process'
import { signDelivery } from 'hookline/testing'
import { describe, expect, test } from 'vitest'
import { listQueueNames } from '../../../src/queue/queue.js'
import { SECRET, gate } from '../../support/app.js'
import { eventually } from '../../support/processes.js'
import { connectTo, idsOf, outcomesOf, reaches, readyApp, untilAborted } from './apps.js'

export function storingContract(newStore) {
  describe('accepting', () => {
    test('a delivery is in the store when it is answered 202 queued', async () => {
      const store = await newStore()
      const { answer, calls } = await readyApp(store, { worker: false })
      expect(await answer('a')).toEqual({ status: 202, body: 'Accepted', reason: 'queued' })
      expect(await store.open().list()).toMatchObject([
        { id: 'a', event: 'push', state: 'waiting', attempts: 0 },
      ])
      expect(calls).toEqual([])
    })

    test('a delivery that fails a check is not stored', async () => {
      const { send, queue } = await readyApp(await newStore(), {}, { events: ['push'] })
      expect(await send('a', { secret: 'wrong' })).toBe('signature-mismatch')
      expect(await send('b', { event: 'issues' })).toBe('event-not-accepted')
      expect(await queue.list()).toEqual([])
    })

    test('the same id and body is a duplicate while waiting, running and done', async () => {
      const { opened, open } = gate()
      const ran = []
      const hook = (_payload, _event, id) => ran.push(id) && opened
      const { send, queue } = await readyApp(await newStore(), {}, { hook })
      await send('a')
      await send('b')
      await reaches(queue, 'a', 'running')
      expect([await send('a'), await send('b')]).toEqual(['duplicate', 'duplicate'])
      open(true)
      await reaches(queue, 'b', 'done')
      expect(await send('a')).toBe('duplicate')
      await send('c')
      await reaches(queue, 'c', 'done')
      expect(ran).toEqual(['a', 'b', 'c'])
    })

    test('of many copies sent at once, exactly one is queued', async () => {
      const { send } = await readyApp(await newStore())
      const reasons = await Promise.all(Array.from({ length: 30 }, () => send('a')))
      expect(reasons.sort()).toEqual([...Array(29).fill('duplicate'), 'queued'])
    })

    test('a delivery that failed for good runs again when it is sent again', async () => {
      let broken = true
      const hook = () => (broken ? Promise.reject(new Error('no')) : true)
      const { send, queue } = await readyApp(await newStore(), { attempts: 1 }, { hook })
      await send('a')
      await reaches(queue, 'a', 'failed')
      broken = false
      expect(await send('a')).toBe('queued')
      const record = await reaches(queue, 'a', 'done')
      expect(record).toMatchObject({ attempts: 1, error: undefined })
      expect(outcomesOf(record)).toEqual(['failed', 'done'])
      expect(await queue.list()).toHaveLength(1)
    })

    test('no id, or another body under one id, makes a record with a key of its own', async () => {
      const { send, queue } = await readyApp(await newStore(), { worker: false })
      const sent: [string, number][] = [
        ['', 1],
        ['', 1],
        ['a', 2],
        ['a', 3],
      ]
      for (const [id, n] of sent) expect(await send(id, { payload: { n } })).toBe('queued')
      const records = await Promise.all((await queue.list()).map(({ key }) => queue.get(key)))
      expect(records.map(({ id, payload }) => [id, payload.n])).toEqual(sent.toReversed())
      expect(new Set(records.map(({ key }) => key)).size).toBe(4)
      expect((await queue.get('a')).payload).toEqual({ n: 3 })
      expect(await queue.get('')).toBeUndefined()
    })

    test('apps with different names share a store and nothing else', async () => {
      const store = await newStore()
      const site = await readyApp(store, { name: '/hooks/site: {é}' })
      const docs = await readyApp(store, { name: 'docs' })
      expect([await site.send('a'), await docs.send('a')]).toEqual(['queued', 'queued'])
      await site.send('b')
      const { key } = await reaches(site.queue, 'b', 'done')
      await reaches(docs.queue, 'a', 'done')
      expect([site.ran(), docs.ran()]).toEqual([['a', 'b'], ['a']])
      expect(await docs.queue.get(key)).toBeUndefined()
      expect(await docs.queue.replay(key)).toBe(false)
      expect(await docs.queue.stats()).toMatchObject({ done: 1 })
      expect(await listQueueNames(docs.queue)).toEqual(['/hooks/site: {é}', 'docs'])
    })
  })

  describe('records', () => {
    test('a form keeps its bytes, and its payload with every digit', async () => {
      const { send, queue } = await readyApp(await newStore())
      const json = '{"id":9007199254740993,"t":"a+b c&d=é","repository":{"full_name":"o/r"}}'
      await send('a', { payload: json, form: true })
      const record = await reaches(queue, 'a', 'done')
      const { body } = await signDelivery({ payload: json, form: true })
      expect(record.body).toEqual(Buffer.from(body))
      expect(record).toMatchObject({ json, payload: { t: 'a+b c&d=é' }, repository: 'o/r' })
      expect(record).toMatchObject({ provider: 'github', verified: true, ip: '140.82.115.1' })
      expect(record.receivedAt).toBeLessThanOrEqual(record.startedAt)
      expect(record.startedAt + record.durationMs).toBeLessThanOrEqual(record.finishedAt)
    })

    test('a body that is not UTF-8 and a 5 MB one come back byte for byte', async () => {
      const { app, calls } = await readyApp(await newStore(), {}, { secret: false })
      const bodies = [
        Buffer.from('\xef\xbb\xbf{"a":"\xff\xfe"}', 'latin1'),
        Buffer.from(JSON.stringify({ text: 'é'.repeat(2_500_000) })),
      ]
      for (const body of bodies) {
        await app.fetch(new Request('http://localhost/', { method: 'POST', body }))
      }
      await eventually(() => expect(calls).toHaveLength(2))
      expect(calls.map(({ context }, n) => context.rawBody.equals(bodies[n]))).toEqual([true, true])
    })

    test('credentials are kept out of the headers and the URL', async () => {
      const { send, queue } = await readyApp(await newStore())
      await send('a', {
        url: `/site?tenant=7&access_token=hush&t=${encodeURIComponent(SECRET)}&hush`,
        headers: {
          authorization: 'Bearer hush',
          'proxy-authorization': 'Basic hush',
          cookie: 'a=hush',
          'x-gitlab-token': 'hush',
          'x-api-key': 'hush',
          'x-own': SECRET,
          'x-original-uri': '/site?token=hush',
          'x-event-key': 'repo:push',
        },
      })
      const { url, headers } = await queue.get('a')
      expect(url).toBe('/site?tenant=7')
      expect(headers).toEqual({
        'content-type': 'application/json',
        'x-event-key': 'repo:push',
        'x-github-delivery': 'a',
        'x-github-event': 'push',
        'x-original-uri': '/site',
      })
    })

    test('no credential is anywhere in the bytes that the store wrote', async () => {
      const store = await newStore()
      const secret = 'hush é/%aa+hush'
      const { send, queue } = await readyApp(store, {}, { secret, provider: ['github', 'gitlab'] })
      const headers = {
        authorization: 'Bearer hush',
        cookie: 'a=hush',
        'x-as-bytes': Buffer.from(secret).toString('latin1'),
        'x-escaped': `next=${encodeURIComponent(secret)}`,
        'x-harmless': 'kept as it came',
      }
      for (const provider of ['github', 'gitlab']) {
        expect(await send(provider, { provider, secret, headers, url: `/${secret}` })).toBe(
          'queued',
        )
        await reaches(queue, provider, 'done')
      }
      // Another process reads them, since closing a SQLite file here would drop this one's locks.
      const grep = (text) =>
        spawnSync('git', ['grep', '--no-index', '-qE', text], { cwd: store.folder }).status
      expect([grep('kept as it came'), grep('hush|sha(1|256)=')]).toEqual([0, 1])
    })

    test('the log keeps its end, within bounds, and reaches the logger too', async () => {
      const hook = ({ lines, width }, _event, _id, { info }) => {
        for (let n = 1; n <= lines; n++) info(`${n}\n`.padEnd(width, 'x'))
        return true
      }
      const { send, queue, logs } = await readyApp(await newStore(), {}, { hook })
      await send('many', { payload: { lines: 1500, width: 0 } })
      await send('wide', { payload: { lines: 40, width: 10_000 } })
      const many = await reaches(queue, 'many', 'done')
      expect([many.log.length, many.droppedLogLines]).toEqual([1000, 500])
      expect(many.log.at(-1)).toMatchObject({ level: 'info', message: '1500', attempt: 1 })
      const wide = await reaches(queue, 'wide', 'done')
      expect(wide.log.map(({ message }) => message.length)).toEqual(Array(16).fill(4000))
      expect(wide.log.at(-1).message).toMatch(/^40\\nx+…$/)
      expect(logs.filter(({ level }) => level === 'info')).toHaveLength(1540)
    })

    test('the log can be read while the hook runs', async () => {
      const hook = (_payload, _event, _id, log, { signal }) => (
        log.warn('building'),
        untilAborted(signal)
      )
      const { send, queue } = await readyApp(await newStore(), {}, { hook })
      await send('a')
      await eventually(async () =>
        expect(await queue.get('a')).toMatchObject({
          state: 'running',
          attempts: 1,
          log: [{ level: 'warn', message: 'building' }],
        }),
      )
    })

    test('list gives the newest first, by state, a page at a time', async () => {
      const hook = (_payload, _event, id) => id % 2
      const { send, queue } = await readyApp(await newStore(), {}, { hook })
      for (const id of '12345') await send(id)
      await reaches(queue, '5', 'done')
      const first = await queue.list({ limit: 2 })
      expect(idsOf(first)).toEqual(['5', '4'])
      const before = first.at(-1).key
      expect(idsOf(await queue.list({ before }))).toEqual(['3', '2', '1'])
      expect(idsOf(await queue.list({ state: 'declined' }))).toEqual(['4', '2'])
      expect(idsOf(await queue.list({ state: 'done', before, limit: 1 }))).toEqual(['3'])
      expect(await queue.list({ state: 'waiting' })).toEqual([])
    })

    test('a summary has fields from the payload, and stats counts each state', async () => {
      const hook = (_payload, _event, id, _log, { signal }) =>
        id === 'failed'
          ? Promise.reject(new Error('no'))
          : id === 'running'
            ? untilAborted(signal)
            : id === 'done'
      const { send, queue } = await readyApp(await newStore(), { attempts: 1 }, { hook })
      const none = { waiting: 0, running: 0, done: 0, declined: 0, failed: 0 }
      expect(await queue.stats()).toEqual({ ...none, oldestWaitingAt: undefined })
      const payload = {
        ref: 'refs/heads/main',
        after: 'abc',
        head_commit: { message: 'Fix\0 é\n\nWhy' },
      }
      for (const id of ['done', 'declined', 'failed', 'running', 'first', 'last'])
        await send(id, { payload })
      await reaches(queue, 'running', 'running')
      const oldestWaitingAt = (await queue.get('first')).receivedAt
      const counts = { waiting: 2, running: 1, done: 1, declined: 1, failed: 1 }
      expect(await queue.stats()).toEqual({ ...counts, oldestWaitingAt })
      const fields = { action: '', ref: 'refs/heads/main', sha: 'abc', title: 'Fix\0 é' }
      expect([...(await queue.list({ limit: 1 })), await queue.get('done')]).toMatchObject([
        fields,
        fields,
      ])
    })

    test('the newest push to a ref is found by repository, past other deliveries', async () => {
      const store = await newStore()
      const { app, send } = await readyApp(
        store,
        { worker: false },
        { provider: ['github', 'bitbucket'] },
      )
      const push = (after, name) => ({
        payload: { ref: 'refs/heads/main', after, repository: { full_name: name } },
      })
      await send('1', push('nameless', undefined))
      await send('2', push('old', 'o/site'))
      await send('3', push('new', 'O/Site'))
      await send('4', push('docs', 'o/docs'))
      const changes = ['a', 'b'].map((name) => ({
        new: { type: 'branch', name, target: { hash: name } },
      }))
      await send('5', { provider: 'bitbucket', event: 'repo:push', payload: { push: { changes } } })
      const others = Array.from({ length: 201 }, (_, n) =>
        send(`n${n}`, { ...push('no', 'o/site'), event: 'create' }),
      )
      await Promise.all(others)
      await app.close()
      const { newestPush } = connectTo(store)
      const names = ['o/SITE', undefined, 'o/other']
      expect(await Promise.all(names.map((name) => newestPush('refs/heads/main', name)))).toEqual([
        'new',
        'docs',
        'nameless',
      ])
      expect([await newestPush('refs/heads/b'), await newestPush('refs/tags/main')]).toEqual([
        'b',
        undefined,
      ])
    })

    test('finished records go after retentionDays, and unfinished ones stay', async () => {
      const hook = (_payload, _event, id, _log, { signal }) =>
        id === 'retrying' ? Promise.reject(new Error('no')) : id === 'done' || untilAborted(signal)
      const options = { retentionDays: 100 / 86_400_000, backoffMs: 600_000 }
      const { send, queue } = await readyApp(await newStore(), options, { hook })
      for (const id of ['retrying', 'done', 'running', 'waiting']) await send(id)
      await eventually(async () =>
        expect(idsOf(await queue.list())).toEqual(['waiting', 'running', 'retrying']),
      )
      expect(await queue.get('done')).toBeUndefined()
      expect(await queue.list({ state: 'done' })).toEqual([])
      expect(await queue.stats()).toMatchObject({ waiting: 2, done: 0 })
      expect(await send('done')).toBe('queued')
    })
  })
}
