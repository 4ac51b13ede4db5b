// A real queue, an app that fills it, and the page over it.
import { join } from 'node:path'
import { deliveriesPage } from 'hookline/page'
import { sqliteQueue } from 'hookline/sqlite'
import { deliver } from 'hookline/testing'
import { expect, onTestFinished } from 'vitest'
import { recordingApp, SECRET } from '../support/app.js'
import { serve } from '../support/http.js'
import { eventually, temporaryFolder } from '../support/processes.js'

export const PASSWORD = 'open: sésame'

export const basic = (password, user = 'anyone') =>
  `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}`

export function newQueue(options = {}) {
  const queue = sqliteQueue({ file: join(temporaryFolder(), 'queue.db'), attempts: 1, ...options })
  onTestFinished(() => queue.close())
  return queue
}

/** The hook does what the payload's `say`, `fail` and `decline` tell it. */
export async function startSite({
  queue = newQueue(),
  mount = (page) => page,
  hook = undefined,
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
  const url = await serve(mount(deliveriesPage({ queue, password: PASSWORD })))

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
  return { url, queue, runs, store, finished, add }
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
    .replace(/<style>[^]*<\/style>|<[^>]*>/g, '')
    .replace(/&#(\d+);/g, (_all, code) => String.fromCharCode(code))

export const payloadOf = (html) => textOf(/<pre class="payload[^]*?<\/pre>/.exec(html)[0])

/** The Replay form at a URL, as a browser would send it. */
export async function replayForm(url) {
  const { html } = await visit(url)
  const fields = [...html.matchAll(/type="hidden" name="(\w+)" value="([^"]*)"/g)]
  const action = new URL(textOf(/method="post" action="([^"]*)"/.exec(html)[1]), url)
  const body = new URLSearchParams(fields.map(([, name, value]) => [name, value]))
  return { action, body, submit: (init = {}) => visit(action, { method: 'POST', body, ...init }) }
}
