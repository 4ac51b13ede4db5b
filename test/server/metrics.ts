// A server that has answered a few requests of each kind, and what a scrape of it returns.
import { expect } from 'vitest'
import { SECRET } from '../support/app.js'
import { post } from '../support/http.js'
import { eventually } from '../support/processes.js'
import { held, noted, running, send, serving } from './routes.js'

export const PASSWORD = 'a scrape password'

export const signIn = (password) => ({
  headers: { authorization: `Basic ${Buffer.from(`any:${password}`).toString('base64')}` },
})

export async function busyServer() {
  const server = await serving({
    metrics: { password: PASSWORD },
    queue: { file: 'queue.db' },
    routes: {
      '/late': running('exit 1', { queue: false, respondWithinMs: 0 }),
      '/"queued"': running(held('ended')),
      '/long-secret-in-path': { secret: [SECRET, 'long-secret-in-path'], access: 'all' },
      '/other-secret-in-path': { secret: 'other-secret-in-path' },
      '/broken': running('true', { secret: { file: 'late.secret' }, queue: false }),
    },
  })
  const scrape = async () => (await fetch(`${server.url}/metrics`, signIn(PASSWORD))).text()
  await post(`${server.url}/late`, '{}', { 'x-github-event': 'chosen-by-sender' })
  await send(`${server.url}/late`)
  await send(`${server.url}/broken`)
  for (const id of ['a', 'b', 'b']) await send(`${server.url}/"queued"`, { id })
  await noted(server, 'started a')
  await eventually(async () =>
    expect(await scrape()).toContain('_count{route="/late",result="failed"} 1'),
  )
  return { ...server, scrape }
}
