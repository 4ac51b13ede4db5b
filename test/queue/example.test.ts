import { json } from 'node:stream/consumers'
import { expect, test } from 'vitest'
import { SECRET } from '../support/app.js'
import { githubHeaders, post, serve } from '../support/http.js'
import { freePort, listening, start } from '../support/processes.js'
import { outcomesOf, reaches, sqliteFile } from './support/apps.js'

test('examples/queue.ts passes a push on to a service that fails at first', async () => {
  const passed = []
  const service = await serve(async (req, res) => {
    const count = passed.push([req.headers['idempotency-key'], await json(req)])
    res.writeHead(count === 1 ? 503 : 204).end()
  })
  const [store, port] = [sqliteFile(), await freePort()]
  const env = { WEBHOOK_SECRET: SECRET, SERVICE_URL: service, QUEUE_FILE: store.file, PORT: port }
  const example = start(process.execPath, ['--import', 'tsx', 'examples/queue.ts'], {
    env: { ...process.env, ...env },
  })
  await listening(port)

  const body = JSON.stringify({ ref: 'refs/heads/main', after: 'abc' })
  const headers = { ...githubHeaders(body, SECRET), 'x-github-delivery': 'a' }
  const push = async () => (await post(`http://127.0.0.1:${port}/`, body, headers)).reason
  expect([await push(), await push()]).toEqual(['queued', 'duplicate'])
  expect(outcomesOf(await reaches(store.open(), 'a', 'done'))).toEqual(['failed', 'done'])
  expect(passed).toEqual(Array(2).fill(['a', { ref: 'refs/heads/main', commit: 'abc' }]))
  example.child.kill('SIGTERM')
  expect(await example.exited).toBe(0)
})
