import http from 'node:http'
import { join } from 'node:path'
import express from 'express'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { serve } from '../support/http.js'
import { launchChromium } from './browser.js'
import { FAILED, startSampleSite } from './sample.js'
import { PASSWORD, replayForm, startSite } from './site.js'

let browser
beforeAll(async () => void (browser = await launchChromium()))
afterAll(() => browser?.close())

async function openTab(options = {}) {
  const httpCredentials = { username: 'me', password: PASSWORD }
  const context = await browser.newContext({ httpCredentials, ...options })
  onTestFinished(() => context.close())
  const tab = await context.newPage()
  const complaints = []
  const requested = []
  tab.on('console', (message) => complaints.push(message.text()))
  tab.on('request', (request) => requested.push(request.resourceType()))
  return { tab, complaints, requested }
}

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

test.each(['/ops/hooks', '/ops/hooks/'])(
  'a reader filters, opens and replays behind a proxy at %s',
  async (path) => {
    const mount = (page) => express().use(express.urlencoded()).use('/inner', page)
    const { url, add, runs, finished } = await startSite({ mount })
    await add('a', { fail: 'no disk' })
    await add('b', { fail: 'no disk' }, { event: 'release' })
    await add('c')
    const { tab, complaints, requested } = await openTab()
    await tab.goto((await proxyTo(url)) + path)

    await tab.getByRole('link', { name: 'failed' }).click()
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

    expect(runs).toEqual(['a', 'b', 'c', 'a'])
    expect(new URL(tab.url()).pathname).toBe(path)
    expect(new Set(requested)).toEqual(new Set(['document']))
    expect(complaints).toEqual([])
  },
)

test('another site can neither replay nor frame the page, though the reader is signed in', async () => {
  const { url, add, queue } = await startSite()
  const before = await add('a')
  const { action, body } = await replayForm(`${url}?delivery=a`)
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
      expect(tab.frames()[1].url()).toMatch(/^chrome-error:/)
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
    expect(await tab.locator('#planted, script').count()).toBe(0)
    expect(await tab.locator('main').textContent()).toContain(text)
  }
  expect(await tab.title()).toContain(text)
  expect(JSON.parse(await tab.locator('.payload').textContent())).toEqual(payload)
})

const SCREENS = { phone: { width: 360, height: 740 }, desktop: { width: 1100, height: 520 } }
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
