import http from 'node:http'
import { join } from 'node:path'
import express from 'express'
import { expect, test } from 'vitest'
import { serve } from '../support/http.js'
import { eventually } from '../support/processes.js'
import { useChromium } from './browser.js'
import { FAILED, RUNNING, startSampleSite } from './sample.js'
import { formAt, push, startSite, untilAborted } from './site.js'

const openTab = useChromium()

/** Serves `target` below another path and under another Host, and says nothing of either. */
const proxyTo = (target) =>
  serve((req, res) => {
    const headers = { ...req.headers, host: 'backend' }
    const url = target + req.url.replace('/ops/hooks', '/inner')
    const onward = http.request(url, { method: req.method, headers }, (reply) =>
      reply.pipe(res.writeHead(reply.statusCode, reply.headers)),
    )
    req.pipe(onward.on('error', () => res.destroy()))
  })

test.each([
  ['/ops/hooks', true],
  ['/ops/hooks/', true],
  ['/ops/hooks', false],
])(
  'a reader filters, opens and replays behind a proxy at %s, with scripts on: %s',
  async (path, javaScriptEnabled) => {
    const mount = (page) => express().use(express.urlencoded()).use('/inner', page)
    const { url, add, runs, finished } = await startSite({ mount })
    await add('a', { fail: 'no disk' })
    await add('b', { fail: 'no disk' }, { event: 'release' })
    await add('c')
    const { tab, complaints, requested } = await openTab({ javaScriptEnabled })
    await tab.goto((await proxyTo(url)) + path)

    await tab.getByRole('link', { name: 'failed 2' }).click()
    await tab.waitForURL(/state=failed$/)
    await tab.getByRole('searchbox').fill('push')
    await tab.getByRole('button', { name: 'Filter' }).click()
    await tab.waitForURL(/state=failed&q=push$/)
    await tab.locator('tbody tr').click()
    await Promise.all([
      tab.waitForResponse((response) => response.status() === 303),
      tab.getByRole('button', { name: 'Replay' }).click(),
    ])
    await finished('a')
    await tab.getByRole('link', { name: 'All deliveries' }).click()
    await tab.getByRole('heading', { name: 'Deliveries' }).waitFor()

    await add('d', push('The newest'))
    if (!javaScriptEnabled) await tab.getByRole('link', { name: 'Refresh' }).click()
    await tab.getByText('The newest').waitFor()

    expect(runs).toEqual(['a', 'b', 'c', 'a', 'd'])
    expect(new URL(tab.url()).pathname).toBe(path)
    expect(new Set(requested)).toEqual(
      new Set(javaScriptEnabled ? ['document', 'fetch'] : ['document']),
    )
    expect(complaints).toEqual([])
  },
)

test('with scripts off, the log opens at its end, and Cancel and "Replay all failed" work', async () => {
  const hook = (...args) => {
    if (args[2] === 'stuck') return untilAborted(...args)
    for (let line = 1; line <= 200; line++) args[3].info(`line ${line}`)
    throw new Error('no disk')
  }
  const { url, add, store, running, queue } = await startSite({ hook })
  await add('failed')
  await store('stuck')
  await running('stuck')
  const { tab } = await openTab({ javaScriptEnabled: false })

  await tab.goto(`${url}?delivery=failed`)
  const log = await tab.locator('.log').boundingBox()
  const line = await tab.getByText('line 200').boundingBox()
  expect(line.y).toBeGreaterThan(log.y)
  expect(line.y).toBeLessThan(log.y + log.height)

  await tab.goto(`${url}?delivery=stuck`)
  await tab.getByRole('button', { name: 'Cancel' }).click()
  await tab.getByRole('button', { name: 'Yes, stop it' }).click()
  await eventually(async () => expect((await queue.get('stuck')).cancelled).toBe(true))
  await tab.goto(url)
  await tab.getByRole('link', { name: 'Replay all failed' }).click()
  await tab.getByRole('button', { name: 'Replay all failed' }).click()
  await tab.getByText('Replayed 1 delivery.').waitFor()
})

test('another site can neither replay nor frame the page, though the reader is signed in', async () => {
  const { url, add, queue } = await startSite()
  const before = await add('a')
  const { action, body } = await formAt(`${url}?delivery=a`)
  const inputs = [...body].map(([name, value]) => `<input name="${name}" value="${value}">`)
  const other = await serve((_req, res) =>
    res.setHeader('content-type', 'text/html').end(`<iframe src="${action}"></iframe>
      <form method="post" action="${action}"><button>Without a token</button></form>
      <form method="post" action="${action}">${inputs.join('')}<button>With a leaked one</button></form>`),
  )
  const { tab } = await openTab()
  await tab.goto(url)
  // Another port is the same site, and `localhost` another.
  for (const origin of [other, other.replace('127.0.0.1', 'localhost')]) {
    for (const name of ['Without a token', 'With a leaked one']) {
      await tab.goto(origin)
      await eventually(() => expect(tab.frames()[1].url()).toMatch(/^chrome-error:/))
      await tab.getByRole('button', { name }).click()
      await tab.getByText('did not come from this page').waitFor()
    }
  }
  expect(await queue.get('a')).toMatchObject({ finishedAt: before.finishedAt })
})

test('request text stays text, even with the policy switched off', async () => {
  const text = `"'></title></pre><img id=planted src=x onerror=alert(1)><script>alert(2)</script>`
  const { url, add } = await startSite()
  const payload = { [text]: text, say: [text], fail: text, repository: { full_name: text } }
  const { key } = await add(text, payload, { event: text, headers: { 'x-note': text } })
  const { tab } = await openTab({ bypassCSP: true })
  for (const query of [{ q: text }, { delivery: key }]) {
    await tab.goto(`${url}?${new URLSearchParams(query)}`)
    expect(await tab.locator('#planted, main script').count()).toBe(0)
    expect(await tab.locator('main').textContent()).toContain(text)
  }
  expect(await tab.title()).toContain(text)
  expect(JSON.parse(await tab.locator('.payload').textContent())).toEqual(payload)
})

const SCREENS = { phone: { width: 360, height: 740 }, desktop: { width: 1100, height: 600 } }
const overflow = (tab) => tab.evaluate('document.documentElement.scrollWidth - innerWidth')

test.each([
  ['phone', 'light'],
  ['phone', 'dark'],
  ['desktop', 'light'],
  ['desktop', 'dark'],
])('every view fits a %s, in %s colours', async (screen, colorScheme) => {
  const { url } = await startSampleSite()
  const { tab } = await openTab({ viewport: SCREENS[screen], colorScheme })
  const views = {
    list: '',
    one: `?delivery=${FAILED}`,
    running: `?delivery=${RUNNING}`,
    confirm: '?replay=failed',
    empty: '?q=none',
    missing: '?delivery=none',
  }
  for (const [name, query] of Object.entries(views)) {
    await tab.goto(url + query)
    expect(await overflow(tab)).toBe(0)
    const background = await tab.evaluate('getComputedStyle(document.body).backgroundColor')
    expect(Number(/\d+/.exec(background)[0]) < 128).toBe(colorScheme === 'dark')
    if (!process.env.SCREENSHOTS) continue
    const path = join(process.env.SCREENSHOTS, `${name}-${screen}-${colorScheme}.png`)
    await tab.screenshot({ path, fullPage: true })
  }
})

test('long names and a huge, deep payload still fit a phone, and the payload downloads', async () => {
  const long = 'x'.repeat(5000)
  const deep = JSON.parse('['.repeat(500) + ']'.repeat(500))
  const payload = {
    fail: long,
    say: [long],
    repository: { full_name: long },
    deep,
    ref: `refs/heads/${long}`,
    after: long,
    action: long,
    head_commit: { message: long },
    many: Array(1e5).fill(1),
  }
  const { url, add } = await startSite()
  const { key } = await add('y'.repeat(200), payload, { event: 'z'.repeat(200) })
  const { tab } = await openTab({ viewport: SCREENS.phone })
  for (const query of ['', `?delivery=${key}`]) {
    await tab.goto(url + query)
    expect(await overflow(tab)).toBe(0)
  }
  const [download] = await Promise.all([
    tab.waitForEvent('download'),
    tab.getByRole('link', { name: 'Download' }).click(),
  ])
  expect(download.suggestedFilename()).toBe(`${key}.json`)
})
