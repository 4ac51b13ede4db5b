import { join } from 'node:path'
import { expect, test } from 'vitest'
import { SECRET } from './support/app.js'
import { githubHeaders, post, serve } from './support/http.js'
import { eventually, freePort, listening, start, temporaryFolder } from './support/processes.js'

const run = (name, env = {}) =>
  start(process.execPath, ['--import', 'tsx', `examples/${name}.ts`], {
    env: { ...process.env, PORT: '', ...env },
  })

async function serving(name, env = {}) {
  const port = await freePort()
  const example = run(name, { PORT: String(port), WEBHOOK_SECRET: SECRET, ...env })
  await listening(port)
  const origin = `http://127.0.0.1:${port}`
  const push = async (branch, secret = SECRET) => {
    const body = JSON.stringify(
      { ref: `refs/heads/${branch}`, filler: 'x'.repeat(150_000) },
      null,
      1,
    )
    return (await post(`${origin}/myProject`, body, githubHeaders(body, secret))).status
  }
  return { ...example, origin, push }
}

test.each(['node-http', 'beside-express-json'])('%s receives pushes', async (name) => {
  const { push } = await serving(name)
  expect([await push('main'), await push('dev'), await push('main', 'wrong')]).toEqual([
    200, 202, 403,
  ])
})

test('node-http ends by itself after SIGTERM', async () => {
  const { push, child, exited } = await serving('node-http')
  await push('main')
  child.kill('SIGTERM')
  expect(await exited).toBe(0)
})

test('beside-express-json still parses for its other routes', async () => {
  const { origin } = await serving('beside-express-json')
  const headers = { 'content-type': 'application/json' }
  expect(await post(`${origin}/api/echo`, '{ "a": 1 }', headers)).toMatchObject({ body: '{"a":1}' })
})

test('metrics counts requests, runs and stored deliveries', async () => {
  const { origin, push } = await serving('metrics', { QUEUE_FILE: join(temporaryFolder(), 'q.db') })
  expect([await push('main'), await push('dev'), await push('main', 'no')]).toEqual([202, 202, 403])
  await eventually(async () => {
    const lines = (await (await fetch(`${origin}/metrics`)).text()).split('\n')
    expect(lines).toEqual(
      expect.arrayContaining([
        'hookline_deliveries_total{route="/myProject",provider="github",reason="queued"} 2',
        'hookline_run_duration_seconds_count{route="/myProject",result="declined"} 1',
        'hookline_queue_deliveries{route="/myProject",state="done"} 1',
        'hookline_queue_oldest_waiting_seconds{route="/myProject"} 0',
      ]),
    )
  })
})

test.each(['unit-test', 'bot-test'])('%s passes', async (name) => {
  const { exited, output } = run(name)
  expect(await exited, output()).toBe(0)
  expect(output()).toMatch(/pass 2\b/)
})

test('the demo shows its answers, prints no secret, and serves its curl line', async () => {
  const demo = run('demo', { SITE_SECRET: 'first-secret', TRACKER_SECRET: 'second-secret' })
  const [, url, event, signature, body] = await demo.printed(
    /curl -i (\S+) -H 'X-GitHub-Event: (\w+)' -H 'X-Hub-Signature-256: (\S+)' -d '(.+)'\n/,
  )
  expect(demo.output().match(/^< .*/gm)).toEqual([
    '< 200 OK (done)',
    '< 202 Accepted (declined)',
    '< 403 Forbidden (signature-mismatch)',
    '< 200 OK (done)',
  ])
  const headers = { 'x-github-event': event, 'x-hub-signature-256': signature }
  expect(await post(url, body, headers)).toMatchObject({ status: 200 })
  await demo.printed(/Would triage "Hello from curl"/)
  expect(demo.output()).not.toMatch(/(first|second)-secret/)
})

test('the demo says what is wrong with PORT', async () => {
  const taken = run('demo', { PORT: new URL(await serve(() => {})).port })
  const odd = run('demo', { PORT: 'eighty' })
  expect([await taken.exited, await odd.exited]).toEqual([1, 1])
  expect(taken.output()).toMatch(/^listen EADDRINUSE.*Set PORT to another port/)
  expect(odd.output()).toContain('PORT must be a number')
})
