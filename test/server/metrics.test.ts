import { expect, test } from 'vitest'
import { eventually } from '../support/processes.js'
import { checked } from './checking.js'
import { writeFiles } from './command.js'
import { PASSWORD, busyServer, signIn } from './metrics.js'
import { running } from './routes.js'

const QUEUED = 'route="/\\"queued\\""'
const samples = (text, name) => text.split('\n').filter((line) => line.startsWith(name))
const value = (text, name) => Number(samples(text, name)[0].split(' ').at(-1))

test('requests, runs and queues are counted, behind a password and across a reload', async () => {
  const server = await busyServer()
  const requests = [
    'hookline_deliveries_total{route="/late",provider="github",reason="signature-missing"} 1',
    'hookline_deliveries_total{route="/late",provider="github",reason="still-running"} 1',
    expect.stringMatching(/route="\/broken".*reason="hook-failed"} 1$/),
    `hookline_deliveries_total{${QUEUED},provider="github",reason="queued"} 2`,
    `hookline_deliveries_total{${QUEUED},provider="github",reason="duplicate"} 1`,
  ]
  const oldest = `hookline_queue_oldest_waiting_seconds{${QUEUED}}`
  const busy = await server.scrape()
  expect(samples(busy, 'hookline_deliveries_total')).toEqual(requests)
  expect(busy).toContain('_bucket{route="/late",result="failed",le="600"} 1\n')
  expect(busy).toContain(`hookline_queue_deliveries{${QUEUED},state="waiting"} 1\n`)
  expect(busy).toContain(`hookline_queue_deliveries{${QUEUED},state="running"} 1\n`)
  expect(value(busy, oldest)).toBeGreaterThan(0)
  expect(busy).not.toMatch(/chosen-by-sender|secret-in-path/)
  expect(busy).toContain('_count{route="/broken",result="failed"} 0\n')
  const series = samples(busy, 'hookline').map((line) => line.replace(/ \S+$/, ''))
  expect(series).toEqual([...new Set(series)])

  for (const init of [{}, signIn('wrong')]) {
    const refused = await fetch(`${server.url}/metrics`, init)
    expect([refused.status, await refused.text()]).toEqual([401, 'Unauthorized'])
    expect(refused.headers.get('www-authenticate')).toMatch(/^Basic /)
  }
  const answer = await fetch(`${server.url}/metrics`, signIn(PASSWORD))
  expect(answer.headers.get('content-type')).toBe('text/plain; version=0.0.4; charset=utf-8')

  writeFiles(server.folder, { 'late.secret': 'a secret that was missing' })
  expect(await server.reload()).toBe(true)
  writeFiles(server.folder, { go: '' })
  await eventually(async () => {
    const idle = await server.scrape()
    expect(idle).toContain(`hookline_queue_deliveries{${QUEUED},state="done"} 2\n`)
    expect(idle).toContain(`hookline_run_duration_seconds_count{${QUEUED},result="done"} 2\n`)
    expect(samples(idle, 'hookline_deliveries_total')).toEqual(requests)
    expect(value(idle, oldest)).toBe(0)
  })
})

test.each([
  [{}, /metrics.*password/],
  [{ password: { env: 'UNSET' } }, /UNSET is not set/],
  [{ password: 'one\ntwo' }, /line break/],
  [{ password: 'p', path: '/a/' }, /has the path \/a/],
  [{ password: 'p', path: '/healthz' }, /has the path \/healthz/],
])('metrics: %j is refused', async (metrics, error) => {
  expect((await checked({ metrics, routes: { '/a': running('true') } })).errors).toMatch(error)
})
