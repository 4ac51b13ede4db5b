import { expect, test } from 'vitest'
import { sendReply, connected, failureOf } from './stand-in.js'

const url = 'https://example.com/hook'
const settings = { url, secret: 'the secret', events: ['push', 'release'] }

/** Against the reading of GitHub's manual by which a secret is easiest to lose. */
async function harsh() {
  const { github, hooks } = await connected()
  github.dropsSecretsEagerly = true
  return { github, hooks }
}

test('`ensure` creates the webhook once, however often it runs', async () => {
  const { github, hooks } = await harsh()
  const first = await hooks.ensure(settings)
  expect(first).toMatchObject({ action: 'created', webhook: { url, events: settings.events } })
  const stored = structuredClone(github.hooks)
  const again = await hooks.ensure({ ...settings, events: ['release', 'push', 'push'] })
  expect(again).toEqual({ action: 'unchanged', webhook: first.webhook })
  expect(github.hooks).toEqual(stored)
})

test('`ensure` finds the webhook on a later page and in another spelling', async () => {
  const { github, hooks } = await harsh()
  github.pageSize = 1
  github.addHook()
  const hook = github.addHook({ url: 'https://EXAMPLE.com:443', secret: 'kept' })
  expect(await hooks.ensure({ url: 'https://example.com/' })).toMatchObject({
    action: 'unchanged',
    webhook: { id: String(hook.id) },
  })
  expect(github.writes()).toEqual([])
})

test('`ensure` changes the events and switches the webhook on in one request', async () => {
  const { github, hooks } = await harsh()
  const hook = github.addHook({ url, secret: 'old', active: false, insecure_ssl: '1' })
  expect(await hooks.ensure(settings)).toMatchObject({ action: 'updated' })
  expect(hook).toMatchObject({ events: settings.events, active: true })
  expect(hook.config).toEqual({
    url,
    secret: 'the secret',
    content_type: 'form',
    insecure_ssl: '1',
  })
  expect(github.writes()).toHaveLength(1)
})

test.each([
  ['old', 'unchanged'],
  [undefined, 'updated'],
])('`ensure` stores its secret over %s', async (secret, action) => {
  const { github, hooks } = await harsh()
  const hook = github.addHook({ ...settings, secret })
  expect(await hooks.ensure(settings)).toMatchObject({ action })
  expect(hook.config.secret).toBe('the secret')
})

test('`ensure` without a secret keeps the stored one', async () => {
  const { github, hooks } = await harsh()
  const hook = github.addHook({ url, secret: 'kept' })
  expect(await hooks.ensure({ url, contentType: 'json' })).toMatchObject({ action: 'updated' })
  const error = await failureOf(hooks.ensure({ url, events: ['fork'] }))
  expect(error).toMatchObject({ code: 'ERR_HOOKLINE_GITHUB_SECRET_NEEDED' })
  expect(hook).toMatchObject({ events: ['push'], config: { secret: 'kept', content_type: 'json' } })
})

test('`ensure` takes over a webhook that another instance made a moment ago', async () => {
  const { github, hooks } = await harsh()
  github.script((res) => {
    github.addHook({ url })
    sendReply(res, { body: [] })
  })
  expect(await hooks.ensure(settings)).toMatchObject({ action: 'updated' })
  expect(github.hooks).toMatchObject([{ events: settings.events }])
})

test('`ensure` tells webhooks with one URL apart by their events, or stops', async () => {
  const { github, hooks } = await harsh()
  github.addHook({ url, events: ['fork'] })
  github.addHook(settings)
  expect((await hooks.ensure(settings)).webhook.id).toBe('102')
  const error = await failureOf(hooks.ensure({ ...settings, events: ['star'] }))
  expect(error).toMatchObject({ code: 'ERR_HOOKLINE_GITHUB_AMBIGUOUS' })
})
