import { on } from 'hookline'
import { callHook, deliver, sample, signDelivery } from 'hookline/testing'
import { expect, test } from 'vitest'
import { SECRET, recordingApp } from '../support/app.js'

test('a sample is a new real payload, with objects merged and lists replaced', () => {
  const payload = sample('issues.opened', { issue: { title: 'Bug', labels: [], body: null } })
  expect(payload).toMatchObject({
    action: 'opened',
    issue: { title: 'Bug', labels: [], body: null, number: expect.any(Number) },
  })
  payload.repository.name = 'changed'
  expect(sample('issues.opened').repository.name).not.toBe('changed')
  expect(sample('push')).toMatchObject({
    ref: expect.stringMatching(/^refs\/heads\//),
    deleted: false,
  })
})

test('a name with no sample is explained', () => {
  expect(() => sample('issues.opend')).toThrow(/no example of "issues.opend".*opened/)
  expect(() => sample('isues')).toThrow("Check the event's name")
})

test('`issues.opened` is that event and that action, where a sender keeps them apart', async () => {
  const hook = on({ 'issues.opened': (payload, event) => event === 'issues' && payload.action })
  expect((await callHook(hook, {}, { event: 'issues.opened' })).result).toBe(true)
  const { app } = recordingApp({ provider: ['github', 'gitea'], hook })
  for (const provider of ['github', 'gitea']) {
    expect((await deliver(app, { provider, event: 'issues.opened', secret: SECRET })).status).toBe(
      200,
    )
  }
  const { body } = await signDelivery({ provider: 'standard-webhooks', event: 'invoice.paid' })
  expect(JSON.parse(body)).toEqual({ type: 'invoice.paid' })
})

test('`callHook` passes on an attempt and a signal', async () => {
  const controller = new AbortController()
  const hook = (_payload, _event, _id, _log, { attempt, signal }) => [attempt, signal]
  const { result } = await callHook(hook, {}, { attempt: 3, signal: controller.signal })
  expect(result[0]).toBe(3)
  expect(result[1]).toBe(controller.signal)
})
