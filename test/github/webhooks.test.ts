import { githubHooks } from 'hookline/github'
import { describe, expect, test } from 'vitest'
import { recordingApp, SECRET } from '../support/app.js'
import { serve } from '../support/http.js'
import { connected, failureOf, ORG, REPO, startGitHub, TOKEN } from './stand-in.js'

const url = 'https://example.com/hook'

describe.each([
  ['a repository', { repo: REPO }, `repos/${REPO}`],
  ['an organisation', { org: ORG }, `orgs/${ORG}`],
])('the webhooks of %s', (_name, options, owner) => {
  test('are created as JSON, read back without the secret, and deleted', async () => {
    const { github, hooks } = await connected(options)
    const created = await hooks.create({ url, secret: SECRET })
    expect(created).toEqual({
      id: '101',
      url,
      events: ['push'],
      active: true,
      contentType: 'json',
      insecureSsl: false,
      hasSecret: true,
      createdAt: new Date(github.hooks[0].created_at),
      updatedAt: new Date(github.hooks[0].created_at),
    })
    expect(github.hooks[0].config.secret).toBe(SECRET)
    for (const ref of ['101', 101, 101n, url]) expect(await hooks.get(ref)).toEqual(created)
    await hooks.delete(url)
    expect(await hooks.list()).toEqual([])
    expect(await failureOf(hooks.get(101))).toMatchObject({ status: 404 })
  })

  test('are listed across pages', async () => {
    const { github, hooks } = await connected(options)
    github.pageSize = 2
    const ids = Array.from({ length: 5 }, () => String(github.addHook({ owner }).id))
    expect((await hooks.list()).map(({ id }) => id)).toEqual(ids)
  })

  test.each([
    [{ url: `${url}/2` }, { config: { url: `${url}/2` } }],
    [{ contentType: 'form' }, { config: { content_type: 'form' } }],
    [{ insecureSsl: false }, { config: { insecure_ssl: '0' } }],
    [{ secret: 'new' }, { config: { secret: 'new' } }],
    [{ active: true }, { active: true }],
    [{ events: ['release'] }, { events: ['release'] }],
    [{ addEvents: ['fork', 'star'], removeEvents: ['issues'] }, { events: ['fork', 'star'] }],
    [
      { active: true, url: `${url}/2` },
      { active: true, config: { url: `${url}/2` } },
    ],
    [
      { active: true, secret: 'new' },
      { active: true, config: { secret: 'new' } },
    ],
    [{}, {}],
  ])('keep all else, the secret too, in the update %j', async (changes, expected) => {
    const { github, hooks } = await connected(options)
    const config = { url, secret: SECRET, content_type: 'json', insecure_ssl: '1' }
    const state = { events: ['issues', 'fork'], active: false }
    const hook = github.addHook({ owner, ...state, ...config })
    const updated = await hooks.update(hook.id, changes)
    expect(hook).toMatchObject({ ...state, ...expected, config: { ...config, ...expected.config } })
    expect(updated).toEqual(await hooks.get(hook.id))
  })

  test('send a ping that the receiver verifies', async () => {
    const { hooks } = await connected(options)
    const { app, calls } = recordingApp()
    const { id } = await hooks.create({
      url: await serve(app),
      secret: SECRET,
      contentType: 'form',
    })
    await hooks.ping(id)
    expect(calls).toMatchObject([{ event: 'ping', context: { verified: true } }])
  })
})

test('an update never stores the mask of another hidden setting', async () => {
  const { github, hooks } = await connected({ org: ORG })
  const hook = github.addHook({ owner: `orgs/${ORG}`, secret: 'old', username: 'u', password: 'p' })
  await hooks.update(hook.id, { secret: 'new', events: ['fork'] })
  expect(hook).toMatchObject({ events: ['fork'], config: { secret: 'new', password: 'p' } })
})

test('an update says so if GitHub drops the secret after all', async () => {
  const { github, hooks } = await connected()
  github.dropsSecretsEagerly = true
  const error = await failureOf(hooks.update(github.addHook({ secret: 's' }).id, { active: false }))
  expect(error).toMatchObject({ code: 'ERR_HOOKLINE_GITHUB_SECRET_NEEDED' })
  expect(error.message).toMatch(/dropped the secret of webhook 101/)
})

test('`test` sends the latest push, and is refused for an organisation', async () => {
  const { github, hooks } = await connected()
  const { app, calls } = recordingApp()
  const { id } = github.addHook({ url: await serve(app), secret: SECRET })
  await hooks.test(id)
  expect(calls).toMatchObject([{ event: 'push' }])
  expect(await hooks.get(id)).toMatchObject({ lastStatusCode: 200 })
  await expect((await connected({ org: ORG })).hooks.test(id)).rejects.toThrow(/needs `repo`/)
})

test.each([9007199254740993n, 3804004623172239367n])('the id %s keeps every digit', async (id) => {
  const { github, hooks } = await connected()
  github.addHook({ id })
  const [listed] = await hooks.list()
  expect(listed.id).toBe(String(id))
  await expect(hooks.delete(Number(id))).rejects.toThrow(/long id as a string/)
  await hooks.delete(listed.id)
  expect(github.writes()).toEqual([`DELETE /repos/${REPO}/hooks/${id}`])
})

test('a URL that names no webhook, or several, changes nothing', async () => {
  const { github, hooks } = await connected()
  await expect(hooks.delete(url)).rejects.toMatchObject({ code: 'ERR_HOOKLINE_GITHUB_NO_MATCH' })
  github.addHook({ url })
  github.addHook({ url, events: ['fork'] })
  await expect(hooks.delete(url)).rejects.toThrow(/several webhooks .* 101, 102/)
  expect(github.writes()).toEqual([])
})

test('Enterprise Server is reached below its own path', async () => {
  const github = await startGitHub({ prefix: '/api/v3' })
  github.pageSize = 1
  github.addHook()
  github.addHook()
  const hooks = githubHooks({ token: `${TOKEN}\n`, repo: REPO, baseUrl: `${github.baseUrl}/` })
  expect(await hooks.list()).toHaveLength(2)
})

test('PubSubHubbub subscribes and unsubscribes', async () => {
  const { github, hooks } = await connected()
  const campfire = { url: 'github://campfire?room=a&token=b', event: 'fork', contentType: 'form' }
  await hooks.subscribe({ url, secret: 'a&b=c é' })
  await hooks.subscribe(campfire)
  expect([...github.subscriptions]).toEqual([
    [`https://github.com/${REPO}/events/push.json ${url}`, 'a&b=c é'],
    [`https://github.com/${REPO}/events/fork ${campfire.url}`, undefined],
  ])
  await hooks.unsubscribe({ url })
  await hooks.unsubscribe(campfire)
  expect(github.subscriptions.size).toBe(0)
})

test.each([
  [{ token: undefined }, /`token` .* is undefined/],
  [{ token: ' ' }, /`token` .* empty/],
  [{ token: 'hidden\nvalue' }, /`token` has a space, a line break/],
  [{ repo: undefined }, /either `repo`/],
  [{ org: ORG }, /either `repo`/],
  [{ repo: 'a/..' }, /`repo` must be 'owner\/name'/],
  [{ repo: 'https://hidden@github.com/a/b' }, /`repo` must be/],
  [{ repo: undefined, org: 'a/b' }, /`org` must be/],
  [{ baseUrl: 'localhost/hidden' }, /`baseUrl` must be an http\(s\) URL/],
  [{ baseUrl: 'http://me:hidden@127.0.0.1' }, /no user, password/],
  [{ timeoutMs: 0 }, /`timeoutMs`/],
  [{ maxWaitMs: -1 }, /`maxWaitMs`/],
  [{ onWait: 1 }, /`onWait`/],
  [{ signal: {} }, /`signal`/],
  [{ timeout: 1 }, /Did you mean `timeoutMs`/],
])('the options %j are refused at construction', async (options, message) => {
  const error = await failureOf(connected(options.org ? { repo: REPO, ...options } : options))
  expect(error.message).toMatch(message)
  expect(error.message).not.toContain('hidden')
})

test.each([
  ['create', [{}], /`url` must be an http/],
  ['create', [{ url, secret: undefined }], /`secret` must be text, but is undefined/],
  ['ensure', [{ url, secret: '' }], /`secret` must be text/],
  ['update', [1, { secret: '********' }], /the mask/],
  ['ensure', [{ url, events: ['issues.opened'] }], /`events\[0\]` .* without an action/],
  ['ensure', [{ url, events: [] }], /`events` must be a list/],
  ['update', [1, { addEvents: 'push' }], /`addEvents` must be a list/],
  ['update', [1, { content_type: 'json' }], /Did you mean `contentType`/],
  ['update', [1, { active: 'no' }], /`active`/],
  ['get', ['../../x'], /by its id or its URL/],
  ['deliveries', [1, { limit: 0 }], /`limit`/],
  ['redeliver', [1, 2 ** 60], /string of digits/],
  ['recover', [{ since: '2' }], /`since`/],
  ['recover', [{ since: new Date(NaN) }], /`since`/],
  ['subscribe', [{ url: 'ftp://example.com' }], /`url` must start/],
])('%s(%j) is refused before any request', async (method, args, message) => {
  const { github, hooks } = await connected()
  await expect(hooks[method](...args)).rejects.toThrow(message)
  expect(github.requests).toEqual([])
})
