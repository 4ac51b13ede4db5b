// The page's script, in Chromium.
import { describe, expect, test } from 'vitest'
import { gate } from '../support/app.js'
import { eventually } from '../support/processes.js'
import { useChromium } from './browser.js'
import { changed, newQueue, PASSWORD, push, startSite } from './site.js'

const openTab = useChromium()

const select = (locator) =>
  locator.evaluate((element) => {
    const text = element.firstChild
    getSelection().setBaseAndExtent(text, 0, text, text.length)
  })
const selected = (tab) => tab.evaluate('String(getSelection())')
const top = async (locator) => (await locator.boundingBox()).y

/** A site with one running delivery, `build`, whose log and end the test controls. */
async function startBuild(payload = {}) {
  const [started, end] = [gate(), gate()]
  const hook = (_payload, _event, _id, log) => {
    started.open(log)
    return end.opened
  }
  const site = await startSite({ hook })
  await site.store('build', payload)
  const log = await started.opened
  let lines = 0
  /** Logs numbered lines, and waits until the store has them. */
  const say = async (count) => {
    for (let line = 0; line < count; line++) log.info(`line ${++lines}`)
    await eventually(async () =>
      expect((await site.queue.get('build')).log.at(-1).message).toBe(`line ${lines}`),
    )
  }
  return { ...site, log, say, end }
}

describe('the list', () => {
  test('gains rows, states and counts, and keeps what is being typed', async () => {
    const end = gate()
    const { url, store } = await startSite({ hook: () => end.opened })
    const { tab, complaints } = await openTab()
    // As from a bookmark that holds the password.
    await tab.goto(url.replace('://', `://me:${encodeURIComponent(PASSWORD)}@`))
    await tab.getByRole('searchbox').pressSequentially('fots')
    await tab.keyboard.press('ArrowLeft')
    await tab.keyboard.press('ArrowLeft')

    await store('a', push('Fix the fonts'))
    await tab.getByRole('row', { name: 'running Fix the fonts' }).waitFor()
    end.open(true)
    await tab.getByRole('row', { name: 'done Fix the fonts' }).waitFor()
    await tab.getByRole('link', { name: 'done 1' }).waitFor()
    await tab.keyboard.type('n')

    expect(await tab.getByRole('searchbox').inputValue()).toBe('fonts')
    expect(await tab.getByText('No deliveries yet').count()).toBe(0)
    expect(complaints).toEqual([])
  })

  test('keeps the place, focus and selection of a reader at its bottom', async () => {
    const { url, store } = await startSite({ queue: newQueue({ worker: false }) })
    const storeMany = async (name, count) => {
      for (let n = 1; n <= count; n++) await store(`${name}${n}`, push(`${name} ${n}.`))
    }
    await storeMany('old', 50)
    const { tab } = await openTab()
    await tab.goto(url)
    const read = tab.getByText('old 5.')
    await tab.getByText('old 1.').focus()
    await select(tab.getByText('old 1.'))
    const before = await top(read)

    await storeMany('new', 30)
    await tab.getByText('new 30.').waitFor()
    expect(Math.abs((await top(read)) - before)).toBeLessThan(2)
    expect(await selected(tab)).toBe('old 1.')
    expect(await tab.locator(':focus').textContent()).toBe('old 1.')
    expect(await tab.locator('.stale').count()).toBe(0)
  })

  test('keeps a selected row that has left the tab, until it is let go', async () => {
    const { url, store, queue } = await startSite({ queue: newQueue({ worker: false }) })
    for (const id of ['a', 'b']) await store(id, push(`Change ${id}`))
    const { tab } = await openTab()
    await tab.goto(`${url}?state=waiting`)
    await select(tab.locator('td.commit code').first())
    await queue.cancel('b')
    await tab.locator('tr.stale').waitFor()
    expect(await selected(tab)).toBe('9f2c41e')
    await tab.evaluate('getSelection().empty()')
    await tab.getByText('Change b').waitFor({ state: 'detached' })
  })
})

describe('a running delivery', () => {
  const fromEnd = (log) =>
    log.evaluate((box) => box.scrollHeight - box.scrollTop - box.clientHeight)

  test('opens at the end of its log, and follows only while the reader is there', async () => {
    const { url, say, end } = await startBuild()
    await say(100)
    const { tab, complaints } = await openTab()
    await tab.goto(`${url}?delivery=build`)
    const log = tab.locator('.log')
    const line = (number) => log.getByText(`line ${number}`, { exact: true })
    expect(await fromEnd(log)).toBeLessThan(2)
    await say(100)
    await line(200).waitFor()
    expect(await fromEnd(log)).toBeLessThan(2)

    // The store drops the lines that are being read, and 50 that were never shown.
    await tab.getByText('Path and headers').click()
    await line(20).scrollIntoViewIfNeeded()
    await select(line(20))
    const before = await top(line(20))
    await say(1050)
    await line(1250).waitFor()
    expect(await top(line(20))).toBe(before)
    expect(await selected(tab)).toBe('line 20')
    expect(await log.locator('.gap').textContent()).toContain('not kept: 50.')
    expect(await log.locator('.message').count()).toBe(1200)

    await tab.evaluate('getSelection().empty()')
    await log.evaluate((box) => box.scrollTo(0, box.scrollHeight))
    await say(10)
    end.open(true)
    await tab.locator('h1 .done').waitFor()
    expect(await log.locator('.message').last().textContent()).toBe('line 1260')
    expect(await fromEnd(log)).toBeLessThan(2)
    expect(await tab.title()).toContain('(done)')
    expect(await tab.locator('details').getAttribute('open')).toBe('')
    expect(await tab.getByRole('button', { name: 'Cancel' }).isDisabled()).toBe(true)

    await tab.getByRole('button', { name: 'Replay' }).click()
    await tab.getByText('Replay 1, attempt 1').waitFor()
    expect(complaints).toEqual([])
  })

  test('holds a bounded log, and loses no line from under a reader who has scrolled up', async () => {
    const { url, say } = await startBuild()
    const { tab } = await openTab()
    await tab.goto(`${url}?delivery=build`)
    const log = tab.locator('.log')
    const lastLine = (text) =>
      eventually(async () => expect(await log.locator('.message').last().textContent()).toBe(text))
    for (let lines = 1000; lines <= 5000; lines += 1000) {
      await say(1000)
      await lastLine(`line ${lines}`)
    }
    await log.evaluate((box) => box.scrollTo(0, 0))
    const first = await log.locator('li').first().textContent()
    await say(500)
    for (let polls = 0; polls < 2; polls++) await tab.waitForRequest(/lines=5000/)
    expect(await log.locator('li').first().textContent()).toBe(first)
    await log.evaluate((box) => box.scrollTo(0, box.scrollHeight))
    await lastLine('line 5500')
    expect(await log.locator('li').count()).toBe(5000)
  })
})

test('markup, control characters and very long text stay text in updates, even with no policy', async () => {
  const markup = `"'></title></a></td><img id=planted src=x onerror=alert(1)><script>alert(2)</script>`
  const text = `${markup}\u001b[31m\0\u202e${'W'.repeat(5000)}`
  const shown = `${markup}\\u001b[31m\\u0000\\u202eWWW`
  const { url, store, log, end } = await startBuild(push(text, { ref: `refs/heads/${text}` }))
  const options = { bypassCSP: true, viewport: { width: 360, height: 740 } }
  const [list, one] = [await openTab(options), await openTab(options)]
  await list.tab.goto(url)
  await one.tab.goto(`${url}?delivery=build`)

  await store('new', push(text, { ref: `refs/heads/${text}`, after: text, action: text }))
  log.info(text)
  end.fail(new Error(text))
  const row = list.tab.locator('tbody tr:first-child:not(:only-child)')
  expect(await row.locator('a').textContent()).toContain(shown)
  expect(await row.locator('.ref').textContent()).toContain(shown)
  expect(await one.tab.locator('.alert').textContent()).toContain(shown)
  expect(await one.tab.locator('.message').first().textContent()).toContain(shown)
  expect(await one.tab.locator('h1').textContent()).toContain(shown)
  expect(await one.tab.title()).toContain(markup)
  for (const { tab, complaints } of [list, one]) {
    expect(await tab.locator('#planted, main script').count()).toBe(0)
    expect(await tab.evaluate('document.documentElement.scrollWidth - innerWidth')).toBe(0)
    expect(complaints).toEqual([])
  }
})

test('polling pauses in a hidden tab, backs off on errors, and stops when signed out', async () => {
  const queue = newQueue()
  let trouble
  const list = (options) =>
    trouble === 'store' ? Promise.reject(new Error('Gone')) : queue.list(options)
  const mount = (page) => (req, res) => {
    if (trouble === 'password') delete req.headers.authorization
    return trouble === 'proxy' ? res.end('<main>Sign in to the proxy</main>') : page(req, res)
  }
  const { url } = await startSite({ queue, mount, pageQueue: changed(queue, { list }) })
  const { tab } = await openTab()
  // The test fires the script's timers itself. Headless Chromium never hides a tab.
  await tab.addInitScript(`
    const realFetch = fetch
    Object.assign(window, { timers: [], polls: 0, hidden: false })
    window.setTimeout = (run, ms) => void timers.push({ run, ms })
    window.fetch = (...args) => (polls++, realFetch(...args))
    performance.now = () => 0
    Object.defineProperty(document, 'hidden', { get: () => hidden })`)
  await tab.goto(url)
  const status = () => tab.getByRole('status').textContent()
  const nextDelay = () => eventually(() => tab.evaluate('timers[0].ms'))
  const poll = () => tab.evaluate('timers.shift().run()').then(nextDelay)

  await tab.evaluate('hidden = true; timers.shift().run()')
  expect(await tab.evaluate('polls')).toBe(0)
  await tab.evaluate('hidden = false; document.dispatchEvent(new Event("visibilitychange"))')
  expect([await nextDelay(), await tab.evaluate('polls')]).toEqual([2000, 1])

  trouble = 'store'
  expect([await poll(), await poll()]).toEqual([4000, 8000])
  trouble = 'proxy'
  expect([await poll(), await poll(), await poll()]).toEqual([16_000, 30_000, 30_000])
  expect(await status()).toBe('Reconnecting…')
  expect(await tab.locator('main').textContent()).toContain('No deliveries yet')
  trouble = undefined
  expect([await poll(), await status()]).toEqual([2000, 'Live'])

  trouble = 'password'
  await tab.evaluate('timers.shift().run()')
  await eventually(async () => expect(await status()).toContain('Signed out'))
  expect(await tab.evaluate('timers.length')).toBe(0)
})
