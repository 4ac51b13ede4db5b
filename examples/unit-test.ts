// A hook is a plain function, so its tests need no server. Any test runner will do.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { createWebhookApp } from 'hookline'
import type { HookFunction } from 'hookline'
import { callHook, deliver } from 'hookline/testing'

const onlyMain: HookFunction<'push'> = (payload, _event, _delivery, log) => {
  if (payload.ref === 'refs/heads/main') return true
  log.info(`Ignoring ${payload.ref}`)
  return false
}

test('the hook declines another branch, and says so', async () => {
  const { result, logs } = await callHook(onlyMain, { ref: 'refs/heads/dev' })
  assert.equal(result, false)
  assert.deepEqual(logs, [{ level: 'info', message: 'Ignoring refs/heads/dev' }])
})

test('the app runs it for a signed push', async () => {
  const secret = 'only for this test'
  const app = createWebhookApp({ secret, events: ['push'], hook: onlyMain })
  const answer = await deliver(app, { event: 'push', payload: { ref: 'refs/heads/main' }, secret })
  assert.deepEqual(answer, { status: 200, body: 'OK', reason: 'done' })
})
