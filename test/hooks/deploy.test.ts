import { existsSync, renameSync } from 'node:fs'
import { join } from 'node:path'
import { deploy } from 'hookline/hooks'
import { callHook } from 'hookline/testing'
import { expect, test, vi } from 'vitest'
import { SECRET } from '../support/app.js'
import { eventually } from '../support/processes.js'
import { ZEROS, asRun, deletion, forge, git, head, read, receiver, until, write } from './forge.js'
import { skipRetryWaits } from './forge.js'

const note = (text, then = 'true') => ({ shell: `echo ${text} >> ../notes; ${then}` })

async function deploying(options) {
  const site = forge()
  let arrived = 0
  const hook = { Deploy: { url: site.url, workTree: site.workTree, ...options } }
  const received = await receiver([() => ++arrived, hook])
  await received.app.ready
  const notes = () => read(site.root, 'notes').trim().split('\n')
  const arrivals = (count) => eventually(() => expect(arrived).toBe(count))
  return { ...site, ...received, notes, arrivals }
}

test('runs its commands in the tree, around the update, in each of their forms', async () => {
  const { send, first, commit, notes } = await deploying({
    beforePull: ['sh', '-c', 'echo before $(cat page.txt) >> ../notes'],
    afterPull: (_payload, event) => ['sh', '-c', `echo after ${event} $(cat page.txt) >> ../notes`],
    command: { ...note('$WORD $HOOKLINE_REF $HOOKLINE_SHA'), env: { WORD: 'built' } },
  })
  await send(first)
  const { after } = commit({ 'page.txt': 'two' })
  expect((await send(first)).status).toBe(200)
  // The commit is the one checked out, not the one that the stale delivery names.
  expect(notes().slice(3)).toEqual([
    'before one',
    'after push two',
    `built refs/heads/main ${after}`,
  ])
})

test('acts on pushes to its branch only', async () => {
  const { send, first, payload, root, workTree } = await deploying({ beforePull: note('ran') })
  const answers = [
    await send(first, 'ping'),
    await send(first, 'create'),
    await send(payload('refs/heads/dev')),
    await send(deletion(first)),
  ]
  expect(answers.map(({ status }) => status)).toEqual([202, 202, 202, 202])
  expect([existsSync(workTree), existsSync(join(root, 'notes'))]).toEqual([false, false])
})

test('resets by default', async () => {
  const { send, first, commit, workTree } = await deploying({})
  await send(first)
  write(workTree, { 'page.txt': 'mine' })
  await send(commit({ 'page.txt': 'two' }))
  expect(read(workTree, 'page.txt')).toBe('two')
})

test('`afterPull` runs when the pull fails, whose error is the one reported', async () => {
  skipRetryWaits()
  const { send, first, url, notes } = await deploying({
    branch: 'main',
    beforePull: note('before'),
    afterPull: note('after', 'test -e ../site'),
    command: note('command'),
  })
  renameSync(url, `${url}-away`)
  expect((await send(first)).body).toMatch(/^`git fetch/)
  expect(notes()).toEqual(['before', 'after'])
  renameSync(`${url}-away`, url)
  expect((await send(first)).status).toBe(200)
})

test('a failed `beforePull` stops an update, but not the first clone', async () => {
  const options = { beforePull: ['false'], afterPull: note('after'), command: note('command') }
  const { send, first, commit, workTree, notes } = await deploying(options)
  expect((await send(first)).status).toBe(200)
  expect((await send(commit({}))).body).toBe('`false` exited with code 1.')
  expect([head(workTree), notes()]).toEqual([first.after, ['after', 'command', 'after']])
})

test('`afterPull` runs after an abort too', async () => {
  const options = { beforePull: note('before', 'exec sleep 100'), afterPull: note('after') }
  const { app, send, first, notes } = await deploying(options)
  const answer = send(first)
  await eventually(() => expect(notes()).toEqual(['before']))
  await app.close({ timeoutMs: 0 })
  expect([(await answer).status, notes()]).toEqual([500, ['before', 'after']])
})

test('an abort lets a running `afterPull` finish, and `command` does not start', async () => {
  const afterPull = note('begun', `${until('../go')}; echo undone >> ../notes`)
  const { app, send, first, root, notes } = await deploying({ afterPull, command: note('command') })
  const answer = send(first)
  await eventually(() => expect(notes()).toEqual(['begun']))
  await app.close({ timeoutMs: 0 })
  write(root, { go: '' })
  expect([(await answer).status, notes()]).toEqual([500, ['begun', 'undone']])
})

test('50 pushes in a burst: no overlap, at most 3 runs, and the last commit', async () => {
  const command = note('in', `${until('../go')}; echo out >> ../notes`)
  const { send, commit, root, workTree, notes, arrivals } = await deploying({ command })
  const answers = []
  let last
  for (let count = 1; count <= 50; count++) {
    last = commit({ 'page.txt': String(count) })
    answers.push(send(last))
    await new Promise((resolve) => setImmediate(resolve))
  }
  // However slowly this machine commits, the burst falls within the first run.
  await arrivals(50)
  write(root, { go: '' })
  const statuses = (await Promise.all(answers)).map(({ status }) => status)
  expect(notes()).toEqual(['in', 'out', 'in', 'out'])
  expect(statuses.toSorted()).toEqual([200, 200, ...Array(48).fill(202)])
  expect(head(workTree)).toBe(last.after)
})

test('neither a deletion nor another branch replaces a waiting run', async () => {
  const command = note('$(cat page.txt)', until('../go'))
  const { send, first, commit, payload, root, notes, arrivals } = await deploying({ command })
  const answers = [send(first)]
  await eventually(() => expect(notes()).toEqual(['one']))
  for (const push of [commit({ 'page.txt': 'two' }), deletion(first), payload('refs/heads/dev')]) {
    await arrivals(answers.push(send(push)))
  }
  write(root, { go: '' })
  expect((await Promise.all(answers)).map(({ status }) => status)).toEqual([200, 200, 202, 202])
  expect(notes()).toEqual(['one', 'two'])
})

test('every tag is deployed, in order of arrival', async () => {
  const command = note('$(git describe --tags)', until('../go'))
  const { send, commit, payload, root, url, notes, arrivals, logText } = await deploying({
    tag: 'v*',
    command,
  })
  const answers = []
  for (const name of ['v1', 'v3', 'v2']) {
    commit({ 'page.txt': name })
    git(url, 'tag', name)
    await arrivals(answers.push(send(payload(`refs/tags/${name}`))))
  }
  write(root, { go: '' })
  await Promise.all(answers)
  expect(notes()).toEqual(['v1', 'v3', 'v2'])
  expect(logText().match(/goes back.*/g)).toEqual(['goes back from tag "v3" to "v2".'])
})

test.each([
  ['a spread context', (context) => ({ ...context })],
  [
    'one with its getters copied',
    (c) => ({ ...c, signal: c.signal, pushes: c.pushes, repository: c.repository }),
  ],
])('%s still keeps the secret from its command', async (_name, copy) => {
  const { url, workTree, first } = forge()
  vi.stubEnv('WEBHOOK_SECRET', SECRET)
  const shell = `echo "[$WEBHOOK_SECRET] ${SECRET} $HOOKLINE_REPOSITORY" >&2; false`
  const hook = deploy({ url, workTree, branch: 'main', command: { shell } })
  const { send } = await receiver((...args) => hook(...args.with(4, copy(args[4]))))
  expect((await send(first)).body).toMatch(/code 1: \[\] \*\*\* octo\/site$/)
})

test("Gitea's test push, with no commit in it, deploys the branch", async () => {
  const { url, workTree, first } = forge()
  const payload = { ...first, before: ZEROS, after: ZEROS }
  await callHook(deploy({ url, workTree, branch: 'main' }), payload, { provider: 'gitea' })
  expect(head(workTree)).toBe(first.after)
})

test('an option that is undefined warns at set-up, or else at the first run', async () => {
  const warningsFor = async (options) => {
    const { app, logText } = await receiver(deploy({ workTree: 'tree', ...options }))
    await app.ready
    return logText().match(/`deploy\.\w+` is undefined/g)
  }
  expect(await warningsFor({ tag: undefined })).toEqual(['`deploy.tag` is undefined'])
  expect(await warningsFor({ url: undefined, branch: undefined })).toHaveLength(2)
  expect(await warningsFor({ tag: undefined, branch: 'main' })).toBeNull()
  const { logs } = await callHook(deploy({ workTree: 'tree', tag: undefined }), {})
  expect(logs[0]).toEqual({ level: 'warn', message: expect.stringContaining('default branch') })
})

test('arrival decides whether a tag is retried, and not its version', async () => {
  const { url, workTree, commit, payload } = forge()
  for (const name of ['v1.2.0', 'v1.2.0-hotfix', 'v1.1.9']) {
    commit({ 'page.txt': name })
    git(url, 'tag', name)
  }
  const hook = deploy({ url, workTree, tag: 'v*' })
  const liveAfter = async (name, run) => {
    await callHook(asRun(hook, run), payload(`refs/tags/${name}`))
    return read(workTree, 'page.txt')
  }
  await liveAfter('v1.2.0', { receivedAt: 1 })
  await liveAfter('v1.2.0-hotfix', { receivedAt: 2 })
  expect(await liveAfter('v1.2.0', { receivedAt: 1, attempt: 2 })).toBe('v1.2.0-hotfix')
  // Its first attempt failed in an earlier hook.
  expect(await liveAfter('v1.1.9', { receivedAt: 3, attempt: 2 })).toBe('v1.1.9')
  expect(await liveAfter('v1.2.0', { receivedAt: 1, decidedAs: 'replay' })).toBe('v1.2.0')
  // The file in its first format, with a name and no time.
  write(workTree, { '.git/hookline-last-tag': 'v1.2.0' })
  expect(await liveAfter('v1.1.9', { receivedAt: 3, attempt: 3 })).toBe('v1.2.0')
})

test('different trees run side by side', async () => {
  const { root, url, first } = forge()
  const meeting = (name, other) => {
    const shell = `touch ../${name}.in; ${until(`../${other}.in`)}; test -e ../${other}.in`
    return callHook(deploy({ url, workTree: join(root, name), command: { shell } }), first)
  }
  const calls = await Promise.all([meeting('a', 'b'), meeting('b', 'a')])
  expect(calls.map(({ result }) => result)).toEqual([true, true])
})

test("it serves another forge's delivery of several refs", async () => {
  const { url, workTree, first } = forge()
  const changes = ['dev', 'main'].map((name) => ({ new: { type: 'branch', name } }))
  const payload = { push: { changes }, repository: { full_name: 'octo/site' } }
  await callHook(deploy({ url, workTree }), payload, { provider: 'bitbucket', event: 'repo:push' })
  expect(head(workTree)).toBe(first.after)
})

test.each([
  [{ command: 'make site' }, /`deploy.command.*use `shell`/],
  [{ afterPull: { shel: 'x' } }, /`deploy.afterPull` has no option `shel`/],
  [{ strategy: 'x' }, /`deploy.strategy`/],
  [{ shell: 'make' }, /has no option `shell`/],
])('%j is refused at once', (options, message) => {
  expect(() => deploy({ workTree: 'tree', ...options })).toThrow(message)
})
