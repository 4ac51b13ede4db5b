// A real queue, an app that fills it, and the page over it.
import { randomUUID } from 'node:crypto'
import { once } from 'node:events'
import { join } from 'node:path'
import { deliveriesPage } from 'hookline/page'
import { sqliteQueue } from 'hookline/sqlite'
import { deliver } from 'hookline/testing'
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest'
import { recordingApp, SECRET } from '../support/app.js'
import { serve } from '../support/http.js'
import { eventually, temporaryFolder } from '../support/processes.js'

export const PASSWORD = 'open: sésame'

export const basic = (password, user = 'anyone') =>
  `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}`

// The tests of a file share one store, since starting SQLite's thread takes longer than a test.
const file = join(temporaryFolder(afterAll), 'queue.db')
const keepsItOpen = sqliteQueue({ file })
beforeAll(() => keepsItOpen.list())
afterAll(() => keepsItOpen.close())

export function newQueue(options = {}) {
  const queue = sqliteQueue({ file, name: randomUUID(), attempts: 1, ...options })
  onTestFinished(() => queue.close())
  return queue
}

/** The real queue, with some of its methods replaced or removed. */
export const changed = (queue, methods) => ({ ...queue, ...methods })

export const SHA = '9f2c41e7b0a85d36c1e4f7092ab35d68e0c17f4a'

export const push = (message, more = {}) => ({
  ref: 'refs/heads/main',
  after: SHA,
  head_commit: { message },
  repository: { full_name: 'octo/site' },
  ...more,
})

/** A hook that runs until it is cancelled. */
export const untilAborted = (_payload, _event, _delivery, _log, { signal }) =>
  signal.aborted ? false : once(signal, 'abort').then(() => false)

/** The hook does what the payload's `say`, `fail` and `decline` tell it. */
export async function startSite({
  queue = newQueue(),
  mount = (page) => page,
  hook = undefined,
  pageQueue = queue,
} = {}) {
  const runs = []
  const obey = ({ say = [], fail, decline }, _event, delivery, log) => {
    runs.push(delivery)
    for (const line of say) log.info(line)
    if (fail) throw new Error(fail)
    return !decline
  }
  const { app } = recordingApp({ queue, hook: hook ?? obey })
  await app.ready
  const url = await serve(mount(deliveriesPage({ queue: pageQueue, password: PASSWORD })))

  const store = async (delivery, payload = {}, more = {}) => {
    const { reason } = await deliver(app, { secret: SECRET, delivery, payload, ...more })
    expect(reason).toBe('queued')
  }
  const finished = (id) =>
    eventually(async () => {
      const record = await queue.get(id)
      expect(record.state).toMatch(/done|declined|failed/)
      return record
    })
  const add = async (delivery, payload = {}, more = {}) => {
    await store(delivery, payload, more)
    return finished(delivery)
  }
  const running = (id) =>
    eventually(async () => expect((await queue.get(id)).state).toBe('running'))
  /** The ids of the deliveries that some HTML lists. */
  const idsIn = async (html) => {
    const ids = new Map((await queue.list({ limit: 10_000 })).map(({ key, id }) => [key, id]))
    return keysIn(html).map((key) => ids.get(key))
  }
  return { url, idsIn, app, queue, runs, store, running, finished, add }
}

export async function visit(url, { headers = {}, ...init } = {}) {
  const response = await fetch(url, {
    redirect: 'manual',
    headers: { authorization: basic(PASSWORD), ...headers },
    ...init,
  })
  return { status: response.status, headers: response.headers, html: await response.text() }
}

/** What a reader sees of some HTML. */
export const textOf = (html) =>
  html
    .replace(/<(style|script)[^]*<\/\1>|<[^>]*>/g, '')
    .replace(/&#(\d+);/g, (_all, code) => String.fromCharCode(code))

export const payloadOf = (html) => textOf(/<pre class="payload[^]*?<\/pre>/.exec(html)[0])

export const seen = async (url) => textOf((await visit(url)).html).replace(/\s+/g, ' ')

/** The one form that a view posts, as a browser would send it. */
export async function formAt(url) {
  const [form] = /<form[^>]* method="post".*?<\/form>/s.exec((await visit(url)).html)
  const fields = [...form.matchAll(/type="hidden" name="(\w+)" value="([^"]*)"/g)]
  const action = new URL(textOf(/action="([^"]*)"/.exec(form)[1]), url)
  const body = new URLSearchParams(fields.map(([, name, value]) => [name, value]))
  return { action, body, submit: (init = {}) => visit(action, { method: 'POST', body, ...init }) }
}

export const keysIn = (html) => [...html.matchAll(/<tr data-key="(\w+)"/g)].map(([, key]) => key)

export const olderLink = (html) =>
  /rel="next" href="([^"]*)"/.exec(html)?.[1].replaceAll('&#38;', '&')
