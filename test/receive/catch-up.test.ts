import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { on } from 'hookline'
import { deploy, release, serial } from 'hookline/hooks'
import { sqliteQueue } from 'hookline/sqlite'
import { callHook, deliver } from 'hookline/testing'
import { expect, onTestFinished, test, vi } from 'vitest'
import { withTraits } from '../../src/chain/traits.js'
import { ZEROS, forge, git, head, read, skipRetryWaits } from '../hooks/forge.js'
import { NEW, OLD } from '../providers/senders.js'
import { SECRET, recordingApp } from '../support/app.js'
import { eventually } from '../support/processes.js'

const building = ({ url, workTree, root }, more = {}) => ({
  url,
  workTree,
  branch: 'main',
  catchUp: true,
  command: { shell: `echo "$HOOKLINE_SHA" >> ${root}/built` },
  ...more,
})
const asRelease = ({ workTree, command, ...rest }) =>
  release({ root: workTree, build: command, ...rest })
const built = ({ root }) => read(root, 'built').trim().split('\n')

test.each([
  ['a list', (options) => [[deploy(options)]]],
  ['`serial` and `on`', (options) => on({ push: serial(deploy(options)) })],
  ['its name', (options) => ({ Deploy: options })],
])('an app deploys what it missed, finding the hook through %s', async (_name, wrap) => {
  const site = forge()
  const { outcomes, logs } = recordingApp({ hook: wrap(building(site)), events: ['issues'] })
  await eventually(() => expect(outcomes).toMatchObject([{ reason: 'done', late: true }]))
  expect([head(site.workTree), ...built(site)]).toEqual([site.first.after, site.first.after])
  expect(logs.filter(({ message }) => /catchUp|Cannot/.test(message))).toEqual([])
})

test('with a queue and an interval, each missed commit is stored and built once', async () => {
  const site = forge()
  const file = join(site.root, 'queue.db')
  const options = building(site, { catchUp: { everyMs: 100 } })
  const { app } = recordingApp({ hook: deploy(options), queue: sqliteQueue({ file }) })
  await app.ready
  const reader = sqliteQueue({ file })
  onTestFinished(() => reader.close())
  const states = async () => (await reader.list()).map(({ state }) => state)
  await eventually(async () => expect(await states()).toEqual(['done']))
  const second = site.commit({ 'page.txt': 'two' }, 'The second')
  await eventually(async () => expect(await states()).toEqual(['done', 'done']))
  expect(built(site)).toEqual([site.first.after, second.after])
  expect((await reader.list())[0]).toMatchObject({ sha: second.after, title: 'The second' })
})

test.each([
  ['deploy, with no queue', deploy, false],
  ['deploy, with a queue', deploy, true],
  ['release, with no queue', asRelease, false],
])('%s, follows a branch that is force-pushed back and forth', async (_name, create, isQueued) => {
  const site = forge()
  const [one, two] = [site.first.after, site.commit({ 'page.txt': 'two' }).after]
  const queue = isQueued ? sqliteQueue({ file: join(site.root, 'queue.db') }) : undefined
  const hook = create(building(site, { catchUp: { everyMs: 50 } }))
  const { app, outcomes } = recordingApp({ hook, queue })
  const commits = [two, one, two, one]
  for (const [index, sha] of commits.entries()) {
    git(site.url, 'update-ref', 'refs/heads/main', sha)
    await eventually(() => expect(outcomes).toHaveLength(index + 1))
  }
  await app.close()
  expect(built(site)).toEqual(commits)
})

test('a hook that is up to date does not hold back the one after it', async () => {
  const site = forge()
  await callHook(deploy(building(site)), site.first)
  const later = building(site, { workTree: join(site.root, 'later') })
  const { outcomes } = recordingApp({ hook: [deploy(building(site)), deploy(later)] })
  await eventually(() => expect(outcomes).toMatchObject([{ reason: 'done' }]))
  expect([head(later.workTree), built(site).length]).toEqual([site.first.after, 2])
})

test('a remote that cannot be reached is a warning', async () => {
  skipRetryWaits()
  const site = forge()
  const { app, logs } = recordingApp({ hook: deploy(building(site, { url: `${site.url}-gone` })) })
  const warning = { level: 'warn', message: expect.stringContaining('Cannot catch up') }
  await eventually(() => expect(logs).toContainEqual(warning))
  await app.ready
  expect(existsSync(site.workTree)).toBe(false)
})

/** A hook whose remote always has one commit that is not deployed. */
function behind({
  url = 'https://forge.example/team/site.git',
  fullName = 'team/site',
  result = true,
} = {}) {
  const author = { name: 'A', email: 'a@example.com' }
  const findMissed = vi.fn(async () => ({ before: OLD, after: NEW, message: 'Fix it', author }))
  const attempted = new Set()
  const catchUp = { url, fullName, branch: 'main', everyMs: 1, attempted, findMissed }
  const run = vi.fn(() => result)
  const hook = withTraits((...args) => run(...args), [{ catchUp: { ...catchUp, markFound() {} } }])
  /** Waits until the app has asked the remote several more times. */
  const asksAgain = async () => {
    const before = findMissed.mock.calls.length
    await eventually(() => expect(findMissed.mock.calls.length).toBeGreaterThan(before + 2))
  }
  return { hook, run, findMissed, attempted, asksAgain }
}

// prettier-ignore
test.each([
  ['github', undefined, 'push', (p) => p.head_commit.message],
  ['gitea', undefined, 'push', (p) => p.commits[0].message],
  ['gogs', undefined, 'push', (p) => p.commits[0].message],
  ['gitlab', 'git@forge.example:team/site.git', 'Push Hook', (p) => p.commits[0].message],
  ['bitbucket', 'https://bitbucket.org/team/site.git', 'repo:push', (p) => p.push.changes[0].new.target.message],
  ['bitbucket', 'https://forge.example/scm/team/site.git', 'repo:refs_changed', (p) => p.toCommit.message],
])('for %s at %s the push is a %s, tried once', async (provider, url, name, readMessage) => {
  const { hook, run, asksAgain } = behind({ url, result: false })
  recordingApp({ provider: [provider, 'slack'], hook })
  await asksAgain()
  expect(run).toHaveBeenCalledOnce()
  const [payload, event, , , context] = run.mock.calls[0]
  expect([event, readMessage(payload)]).toEqual([name, 'Fix it'])
  expect(context).toMatchObject({ provider, verified: true })
  expect(context.headers).toEqual({})
  expect(context.pushes).toMatchObject([{ name: 'main', before: OLD, after: NEW, deleted: false }])
  expect(context.repository.fullName.toLowerCase()).toBe('team/site')
  expect(context.repository.urls).toContain(url ?? 'https://forge.example/team/site.git')
})

test.each(['team/site', 'mirrored/site'])(
  'a stored push from %s that names the commit is enough, even if it was declined',
  async (full_name) => {
    const file = join(forge().root, 'queue.db')
    const payload = { ref: 'refs/heads/main', before: ZEROS, after: NEW, repository: { full_name } }
    const earlier = recordingApp({ hook: () => false, queue: sqliteQueue({ file }) })
    await deliver(earlier.app, { payload, secret: SECRET })
    await eventually(() =>
      expect(earlier.outcomes.map(({ reason }) => reason)).toContain('declined'),
    )
    await earlier.app.close()

    const { hook, asksAgain } = behind()
    const queue = sqliteQueue({ file })
    recordingApp({ hook, queue })
    await asksAgain()
    expect(await queue.list()).toHaveLength(1)
  },
)

test("another repository's push does not make it try a commit again", async () => {
  const url = 'https://forge.example/scm/team/site.git'
  const { hook, asksAgain } = behind({ url, fullName: 'scm/team/site', result: false })
  const queue = sqliteQueue({ file: join(forge().root, 'queue.db') })
  const { app } = recordingApp({ provider: ['bitbucket', 'github'], hook, queue })
  await asksAgain()
  const payload = { ref: 'refs/heads/main', after: OLD, repository: { full_name: 'team/other' } }
  await deliver(app, { payload, secret: SECRET, provider: 'github' })
  await asksAgain()
  expect((await queue.list()).map(({ sha }) => sha)).toEqual([OLD, NEW])
})

test('a push that one hook stops is not made again for the next hook', async () => {
  const [first, second] = [behind({ result: false }), behind()]
  recordingApp({ hook: [first.hook, second.hook] })
  await second.asksAgain()
  expect(first.run).toHaveBeenCalledOnce()
})

test('a first provider that sends no pushes gets a warning', async () => {
  const { hook, run } = behind()
  const { logText } = recordingApp({ provider: ['slack', 'github'], hook })
  await eventually(() => expect(logText()).toContain('slack, sends no pushes'))
  expect(run).not.toHaveBeenCalled()
})

test('closing aborts the look at the remote, and waits for it', async () => {
  const { hook, run, findMissed } = behind()
  const ended = vi.fn()
  findMissed.mockImplementation(async (_log, signal) => {
    await new Promise((resolve) => signal.addEventListener('abort', () => setImmediate(resolve)))
    ended()
    throw signal.reason
  })
  const { app, logs } = recordingApp({ hook })
  await eventually(() => expect(findMissed).toHaveBeenCalled())
  await app.close()
  expect(ended).toHaveBeenCalledOnce()
  expect([logs, run.mock.calls]).toEqual([[], []])
})

test("a `secret` function's secret is kept from a catch-up's commands", async () => {
  const site = forge()
  vi.stubEnv('SOME_NAME', SECRET)
  const command = { shell: `echo "<$SOME_NAME>" > ${site.root}/built` }
  const hook = deploy(building(site, { command }))
  const { outcomes } = recordingApp({ hook, secret: () => process.env.SOME_NAME })
  await eventually(() => expect(outcomes).toMatchObject([{ reason: 'done' }]))
  expect(built(site)).toEqual(['<>'])
})
