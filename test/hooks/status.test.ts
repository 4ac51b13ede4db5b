import { run } from 'hookline/hooks'
import { callHook, deliver } from 'hookline/testing'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { compileStatus } from '../../src/hooks/status/status.js'
import { SECRET, recordingApp } from '../support/app.js'
import { eventually } from '../support/processes.js'
import { TOKEN, statusForge } from './status-forge.js'

const SHA = 'a1'.repeat(20)
const PAGE = 'https://hooks.example.com/deliveries'
const push = { ref: 'refs/heads/main', after: SHA, repository: { full_name: 'Octo/site' } }
const gitlabPush = { ...push, object_kind: 'push', project: { path_with_namespace: 'a/b/site' } }
const cloudPush = {
  push: { changes: [{ new: { type: 'branch', name: 'main', target: { hash: SHA } } }] },
  repository: { full_name: 'team/site' },
}
const dataCenterPush = {
  changes: [{ refId: 'refs/heads/main', toHash: SHA }],
  repository: { slug: 'site', project: { key: 'WEB' } },
}
const DELIVERIES = {
  github: [push, { provider: 'github' }],
  gitea: [push, { provider: 'gitea' }],
  gitlab: [gitlabPush, { provider: 'gitlab' }],
  cloud: [cloudPush, { provider: 'bitbucket', event: 'repo:push' }],
  dataCenter: [dataCenterPush, { provider: 'bitbucket', event: 'repo:refs_changed' }],
}

const reporting = ({ api }, shell = 'true', status = {}) =>
  run({ shell, status: { api, token: TOKEN, ...status } })
const call = (hook, kind = 'github', more = {}) =>
  callHook(hook, DELIVERIES[kind][0], { ...DELIVERIES[kind][1], delivery: 'd 1', ...more })
const warnings = ({ logs }) =>
  logs.filter(({ level }) => level === 'warn').map((one) => one.message)
const answer =
  (status, body = '', headers = {}) =>
  (res) =>
    res.writeHead(status, headers).end(body)

/** A hook that reports as `deploy` does, and has no git to wait for. */
function deploying(options) {
  const openReporter = compileStatus('deploy', { token: TOKEN, ...options })
  return async (...args) =>
    (await openReporter(args as never)).report({ ref: push.ref, sha: SHA }, async () => true)
}

describe('each forge', () => {
  test.each([
    ['github', 'Octo/site', ['pending', 'success', 'failure']],
    ['gitea', 'Octo/site', ['pending', 'success', 'failure']],
    ['gitlab', 'a%2Fb%2Fsite', ['pending', 'success', 'failed']],
    ['cloud', 'team/site', ['INPROGRESS', 'SUCCESSFUL', 'FAILED']],
    ['dataCenter', 'WEB/repos/site', ['INPROGRESS', 'SUCCESSFUL', 'FAILED']],
  ])('%s gets pending and then the result', async (kind, repository, [pending, good, bad]) => {
    const forge = await statusForge(kind)
    expect(warnings(await call(reporting(forge, 'true', { link: PAGE }), kind))).toEqual([])
    await expect(call(reporting(forge, 'echo out; echo err >&2; exit 2'), kind)).rejects.toThrow()
    expect(forge.states()).toEqual([pending, good, pending, bad])
    for (const post of forge.posts) {
      expect(post).toMatchObject({ repository, sha: SHA })
      expect(post.context ?? post.name).toBe('hookline/run')
    }
    expect(forge.posts[1].target_url ?? forge.posts[1].url).toBe(`${PAGE}?delivery=d+1`)
    expect(forge.posts[3].description).toBe('Failed: a command exited with code 2')
  })

  test('GitLab gets the short ref, and a link within its limit', async () => {
    const forge = await statusForge('gitlab')
    await call(reporting(forge, 'true', { link: PAGE }), 'gitlab', { delivery: 'x'.repeat(250) })
    expect(forge.posts[1]).toMatchObject({ ref: 'main', target_url: PAGE })
  })

  test("GitLab's answers to a repeated state and to simultaneous posts are harmless", async () => {
    const forge = await statusForge('gitlab')
    const repeated = '{"message":"Cannot transition status via :enqueue from :pending"}'
    forge.faults.push(answer(400, repeated), answer(409))
    expect(warnings(await call(reporting(forge), 'gitlab'))).toEqual([])
    expect(forge.states()).toEqual(['success'])
  })

  test('Bitbucket gets a short key for a long name, and a link that it accepts', async () => {
    const forge = await statusForge('cloud')
    const status = { link: 'http://localhost/page', token: `me@example.com:${TOKEN}` }
    for (const end of 'ab') {
      await call(reporting(forge, 'true', { ...status, name: 'n'.repeat(50) + end }), 'cloud')
    }
    const [first, second, third] = forge.posts
    expect([second.key === first.key, third.key === first.key]).toEqual([true, false])
    expect(first.url).toBe(`https://bitbucket.org/team/site/commits/${SHA}`)
  })

  test('a sender with no status API gets a warning', async () => {
    const forge = await statusForge()
    const result = await call(reporting(forge), 'github', { provider: 'gogs' })
    expect(warnings(result)[0]).toContain('no status API for the provider "gogs"')
    expect([result.result, forge.requests]).toEqual([true, 0])
  })
})

describe('the repository and the API', () => {
  test.each([
    ['github', '', 'git@example.com:Other/Repo.git', 'Other/Repo'],
    ['github', '', '/srv/mirrors/site.git', 'Octo/site'],
    ['gitea', '/git', 'https://me:pw@example.com/git/other/repo.git/', 'other/repo'],
    ['gitlab', '/lab', 'https://example.com/lab/x/y/z.git', 'x%2Fy%2Fz'],
    ['gitlab', '/lab', 'ssh://git@example.com:2222/lab/z.git', 'lab%2Fz'],
    ['dataCenter', '', 'https://example.com/scm/web/site.git', 'WEB/repos/site'],
    ['dataCenter', '', 'ssh://git@example.com:7999/~me/own.git', '~me/repos/own'],
  ])('%s below "%s" with the url %s reports on %s', async (kind, prefix, url, repository) => {
    const forge = await statusForge(kind, prefix)
    await call(deploying({ url, status: { api: `${forge.api}/` } }), kind)
    expect(forge.posts.map((post) => post.repository)).toEqual([repository, repository])
    expect(forge.posts[0].context ?? forge.posts[0].name).toBe('hookline/deploy')
  })

  test.each([
    ['github', 'git@github.com:o/r.git', 'https://api.github.com/repos/o/r/'],
    ['gitlab', 'https://gitlab.com/o/r', 'https://gitlab.com/api/v4/projects/o%2Fr/'],
    ['cloud', 'git@bitbucket.org:o/r.git', 'https://api.bitbucket.org/2.0/repositories/o/r/'],
  ])('%s needs no `api` for %s, and only its own deliveries go there', async (kind, url, start) => {
    // Nothing leaves the machine.
    const fetch = vi.spyOn(globalThis, 'fetch').mockImplementation(async () => new Response())
    onTestFinished(() => fetch.mockRestore())
    const hook = deploying({ url, status: {} })
    await call(hook, kind)
    expect(String(fetch.mock.calls[0][0]).slice(0, start.length)).toBe(start)
    expect(warnings(await call(hook, 'gitea'))[0]).toContain('Set `status.api`')
    expect(fetch).toHaveBeenCalledTimes(2)
  })

  test("a payload's repository name cannot leave its place in the URL", async () => {
    const forge = await statusForge()
    const named = (full_name) => callHook(reporting(forge), { ...push, repository: { full_name } })
    expect(warnings(await named('../user'))[0]).toContain("not a repository's full name")
    await named('a/b?c#d')
    expect([forge.requests, forge.posts[0].repository]).toEqual([2, 'a/b%3Fc%23d'])
  })

  test('a redirect is followed on the same host only', async () => {
    const [forge, other] = [await statusForge(), await statusForge()]
    const to = ({ api }) => answer(301, '', { location: `${api}/repos/new/name/statuses/${SHA}` })
    forge.faults.push(to(other), to(forge))
    expect(warnings(await call(reporting(forge)))).toEqual([
      expect.stringContaining('redirects to'),
    ])
    expect(forge.posts).toMatchObject([{ repository: 'new/name', state: 'success' }])
    expect(other.requests).toBe(0)
  })
})

describe('what is reported', () => {
  test.each([
    ['an all-zero commit', { ...push, after: '0'.repeat(40) }, 'push'],
    ['an event with no push', push, 'issues'],
  ])('%s posts nothing', async (_name, payload, event) => {
    const forge = await statusForge()
    expect((await callHook(reporting(forge), payload, { event })).result).toBe(true)
    expect(forge.requests).toBe(0)
  })

  test('a delivery that is not verified posts nothing', async () => {
    const forge = await statusForge()
    const { app, logText } = recordingApp({ secret: false, hook: reporting(forge) })
    expect((await deliver(app, { payload: push })).status).toBe(200)
    expect(logText()).toContain('not verified')
    expect(forge.requests).toBe(0)
  })

  test("an annotated tag is reported on its commit, not on the tag's object", async () => {
    const forge = await statusForge()
    const tag = { ref: 'refs/tags/v1', after: 'b'.repeat(40), head_commit: { id: SHA } }
    await callHook(reporting(forge), { ...push, ...tag })
    expect(forge.posts.map(({ sha }) => sha)).toEqual([SHA, SHA])
  })

  test('a timeout, and a `command` function that throws, are failures', async () => {
    const forge = await statusForge()
    const status = { api: forge.api, token: TOKEN }
    await expect(call(run({ shell: 'exec sleep 100', timeoutMs: 1, status }))).rejects.toThrow()
    await expect(call(run({ command: () => JSON.parse('{'), status }))).rejects.toThrow()
    const descriptions = ['Running', 'Failed: a command timed out', 'Running', 'Failed']
    expect(forge.posts.map(({ description }) => description)).toEqual(descriptions)
  })

  test('an abort is one failure', async () => {
    const forge = await statusForge()
    const { app, logText } = recordingApp({ hook: reporting(forge, 'echo begun; exec sleep 100') })
    const answered = deliver(app, { payload: push, secret: SECRET })
    await eventually(() => expect(logText()).toMatch(/^begun/m))
    await app.close({ timeoutMs: 0 })
    await answered
    expect(forge.states()).toEqual(['pending', 'failure'])
  })
})

describe('a failure to report', () => {
  test('is a warning that names the cause, and not the token', async () => {
    const forge = await statusForge()
    const echo = (res, req) =>
      res.writeHead(403).end(`${'.'.repeat(80)}${req.headers.authorization}`)
    forge.faults.push(echo, answer(404, '{"message":"Not Found"}'))
    const result = await call(reporting(forge))
    expect(result.result).toBe(true)
    expect(warnings(result)).toEqual([
      expect.stringMatching(/pending could not .* 403 "\.+Bearer \*\*\*"\. Check that the token/),
      expect.stringMatching(/success could not .* 404 "Not Found"\. Check `status.api`/),
    ])
  })

  test('is retried after a dropped connection', async () => {
    const forge = await statusForge()
    forge.faults.push((res) => res.destroy())
    expect(warnings(await call(reporting(forge)))).toEqual([])
    expect(forge.states()).toEqual(['pending', 'success'])
  })

  test('ends after 5 s when the forge never answers', async () => {
    const forge = await statusForge()
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] })
    onTestFinished(() => void vi.useRealTimers())
    forge.faults.push(() => vi.advanceTimersByTime(5000).useRealTimers())
    expect(warnings(await call(reporting(forge)))).toEqual([expect.stringContaining('within 5 s')])
    expect(forge.states()).toEqual(['success'])
  })

  test('does not fail the hook when the token function throws', async () => {
    const token = () => Promise.reject(new Error('the vault is sealed'))
    const result = await call(reporting(await statusForge(), 'true', { token }))
    expect(result.result).toBe(true)
    expect(warnings(result)[0]).toContain('the vault is sealed')
  })
})

describe('the token', () => {
  test('is asked for once a run, and again if it has expired', async () => {
    const forge = await statusForge()
    const token = vi.fn(() => `${forge.token}\n`)
    await call(reporting(forge, 'true', { token }))
    expect(token).toHaveBeenCalledTimes(1)
    const command = () => ((forge.token = 'a-renewed-token'), ['true'])
    await call(run({ command, status: { api: forge.api, token } }))
    expect(forge.states()).toEqual(['pending', 'success', 'pending', 'success'])
  })

  test.each([
    ['text', (token) => token],
    ['function', (token) => async () => token],
  ])('given as %s is in no environment, log or answer', async (kind, given) => {
    const forge = await statusForge()
    const token = (forge.token = `token-given-as-${kind}`)
    vi.stubEnv('FORGE_TOKEN', token)
    const shell = `echo "[$FORGE_TOKEN$COPY]" token-given-as'-'${kind} >&2; exit 1`
    const status = { api: forge.api, token: given(token) }
    const { app, logText } = recordingApp({ hook: run({ shell, env: { COPY: token }, status }) })
    const { body } = await deliver(app, { payload: push, secret: SECRET })
    expect(body).toMatch(/: \[] \*\*\*$/)
    expect(logText()).toContain("COPY is not passed on, since it holds a hook's token")
    expect(logText() + JSON.stringify(forge.posts)).not.toContain(token)
    // Nor does another hook's command inherit it.
    await expect(call(run({ shell: 'printenv FORGE_TOKEN' }))).rejects.toThrow('code 1')
  })
})

const api = 'https://git.example.com/api/v1'
test.each([
  [true, /`run.status` takes an object/],
  [{ api }, /needs a token/],
  [{ api, token: '' }, /`run.status.token` must be a token, but is an empty string/],
  [{ api, token: 'hunter 2' }, /has a space/],
  [{ token: TOKEN }, /`run.status.api` is needed/],
  [{ token: TOKEN, api: 'git.example.com' }, /must be a URL/],
  [{ token: TOKEN, api: `${api}?token=hunter` }, /no query/],
  [{ token: TOKEN, api, link: 'https://me:hunter@example.com' }, /user or a password/],
  [{ token: TOKEN, api, name: '' }, /`run.status.name`/],
  [{ token: TOKEN, api, context: 'x' }, /no option `context`/],
])('the status %j is refused at once', (status, message) => {
  expect(() => run({ shell: 'true', status })).toThrow(message)
  expect(() => run({ shell: 'true', status })).not.toThrow('hunter')
})

test.each(['https://github.com.example.com/o/r', 'git@ghe.example.com:o/r', '/github.com/o/r'])(
  '`api` has no default for the url %s',
  (url) => expect(() => deploying({ url, status: {} })).toThrow('`deploy.status.api` is needed'),
)
