import { createHmac } from 'node:crypto'
import connect from 'connect'
import express from 'express'
import express4 from 'express4'
import { deliveriesPage } from 'hookline/page'
import { describe, expect, test } from 'vitest'
import { gate } from '../support/app.js'
import { serve } from '../support/http.js'
import { eventually } from '../support/processes.js'
import { basic, newQueue, PASSWORD, formAt, startSite, textOf, visit } from './site.js'

test.each([
  [{ password: undefined }, /`password` must be text, but is undefined/],
  [{ password: '' }, /`password` .* empty/],
  [{ password: '  ' }, /`password` .* empty/],
  [{ password: false }, /`password` must be text/],
  [{ password: 'from a file\n' }, /line break/],
  [{ queue: undefined }, /`queue` must be made by/],
  [{ queue: {} }, /`queue` must be made by/],
  [{ user: 'me' }, /no option `user`/],
])('the page cannot be built with %j', (options, message) => {
  expect(() => deliveriesPage({ queue: newQueue(), password: PASSWORD, ...options })).toThrow(
    message,
  )
})

test('nothing is shown or replayed without the password', async () => {
  const { url, add, runs } = await startSite()
  const { key } = await add('private-id')
  const form = await formAt(`${url}?delivery=private-id`)
  const wrong = ['', 'Basic', 'Basic !', `Bearer ${PASSWORD}`, basic(''), basic('', PASSWORD)]
  for (const authorization of [...wrong, basic(PASSWORD.slice(0, -1)), basic(`${PASSWORD} `)]) {
    const init = { headers: { authorization } }
    const views = ['', '?update=1', '?replay=failed', `?delivery=${key}`, `?payload=${key}`].map(
      (query) => visit(url + query, init),
    )
    for (const { status, headers, html } of await Promise.all([...views, form.submit(init)])) {
      expect(status).toBe(401)
      expect(headers.get('www-authenticate')).toMatch(/^Basic /)
      expect(html).not.toContain('private-id')
    }
  }
  expect(runs).toHaveLength(1)
})

test('the password holds with any user name, and with accents composed either way', async () => {
  const { url } = await startSite()
  const authorization = basic(PASSWORD.normalize('NFD'), '')
  expect((await visit(url, { headers: { authorization } })).status).toBe(200)
})

test('every answer forbids other scripts, frames, caches and reading from other sites', async () => {
  const cors = (_req, res, next) => {
    res.setHeader('Access-Control-Allow-Origin', 'http://127.0.0.1:1')
    next()
  }
  const { url, add } = await startSite({ mount: (page) => express().use(cors, page) })
  await add('a')
  const answers = await Promise.all([
    ...['', '?delivery=a&update=1', '?payload=a', '?delivery=b', '?state=x'].map((query) =>
      visit(url + query),
    ),
    visit(url, { headers: { authorization: '' } }),
    visit(url, { method: 'HEAD' }),
    visit(url, { method: 'POST' }),
    visit(`${url}?delivery=a`, { method: 'DELETE' }),
  ])
  expect(answers.map(({ status }) => status)).toEqual([200, 200, 200, 404, 400, 401, 200, 405, 405])
  for (const { headers } of answers) {
    expect(headers.get('content-security-policy')).toMatch(
      /^default-src 'none';.*frame-ancestors 'none'/,
    )
    expect(headers.get('content-security-policy')).toMatch(/; script-src 'sha256-[^' ]+';/)
    expect(headers.get('content-security-policy')).not.toContain('unsafe')
    expect(headers.get('cache-control')).toBe('no-store')
    expect(headers.get('x-content-type-options')).toBe('nosniff')
    expect(headers.get('access-control-allow-origin')).toBeNull()
  }
})

describe('Replay', () => {
  const at = '/admin/hooks'
  const later = (_req, _res, next) => setImmediate(next)

  test.each([
    ['node:http', (page) => page],
    ['Connect', (page) => connect().use(later).use(at, page)],
    ['Express', (page) => express().use(at, page)],
    [
      'a route of a router',
      (page) => express().use('/admin', express.Router().all('/hooks', page)),
    ],
    [
      'Express after urlencoded()',
      (page) => express().use(express.urlencoded(), later).use(at, page),
    ],
    [
      'Express after raw()',
      (page) =>
        express()
          .use(express.raw({ type: '*/*' }))
          .use(at, page),
    ],
    [
      'Express after text()',
      (page) =>
        express()
          .use(express.text({ type: '*/*' }))
          .use(at, page),
    ],
    ['Express 4 after json()', (page) => express4().use(express4.json()).use(at, page)],
  ])('works in %s, with and without a trailing slash', async (_name, mount) => {
    const { url, add, runs, finished } = await startSite({ mount })
    const { key } = await add('a')
    for (const path of [at, `${at}/`]) {
      const form = await formAt(`${url}${path}?delivery=a`)
      const { status, headers } = await form.submit()
      expect(status).toBe(303)
      expect(new URL(headers.get('location'), form.action).href).toBe(
        `${url}${path}?delivery=${key}`,
      )
      await finished('a')
    }
    expect(runs).toEqual(['a', 'a', 'a'])
  })

  test("is refused without that delivery's token, or from another site", async () => {
    const { url, add, queue } = await startSite()
    const before = await add('a')
    await add('b')
    const form = await formAt(`${url}?delivery=a`)
    const attempts = [
      { body: undefined },
      { body: `run=${form.body.get('run')}&token=` },
      { body: (await formAt(`${url}?delivery=b`)).body },
      { body: `${form.body}&padding=${'x'.repeat(100_000)}` },
      { headers: { 'sec-fetch-site': 'cross-site' } },
      { headers: { 'sec-fetch-site': 'same-site' } },
    ]
    for (const init of attempts) expect((await form.submit(init)).status).toBe(403)
    await visit(`${form.action}&${form.body}`)
    expect(await queue.get('a')).toMatchObject({ finishedAt: before.finishedAt })
  })

  test('takes a form that an earlier release showed', async () => {
    const { url, add } = await startSite()
    const { key, finishedAt } = await add('a')
    const run = String(finishedAt)
    const signed = JSON.stringify(['hookline replay', key, run])
    const token = createHmac('sha256', PASSWORD).update(signed).digest('base64url')
    const body = new URLSearchParams({ run, token })
    expect((await visit(`${url}?delivery=${key}`, { method: 'POST', body })).status).toBe(303)
  })

  test('works in another process with the same password, and with no other', async () => {
    const { url, add, queue } = await startSite()
    await add('a')
    const { action, body } = await formAt(`${url}?delivery=a`)
    for (const [password, status] of [
      ['another', 403],
      [PASSWORD, 303],
    ]) {
      const other = await serve(deliveriesPage({ queue, password }))
      const headers = { authorization: basic(password) }
      expect(await visit(other + action.search, { method: 'POST', body, headers })).toMatchObject({
        status,
      })
    }
  })

  test('runs once however often one form is sent, and is off while the hooks run', async () => {
    const second = gate()
    let runs = 0
    const { url, add, finished } = await startSite({ hook: () => ++runs === 1 || second.opened })
    await add('a')
    const form = await formAt(`${url}?delivery=a`)
    expect((await form.submit()).status).toBe(303)
    await eventually(() => expect(runs).toBe(2))
    expect((await visit(form.action)).html).toMatch(/<button[^>]* disabled[^>]*>Replay/)
    expect((await form.submit()).status).toBe(409)
    second.open(true)
    await finished('a')
    expect(textOf((await form.submit()).html)).toContain('It has been replayed')
    expect(runs).toBe(2)
  })
})
