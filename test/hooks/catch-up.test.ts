// The hooks' side of catching up. test/receive/catch-up.test.ts has the app's.
import { existsSync, renameSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { deploy, release } from 'hookline/hooks'
import { callHook } from 'hookline/testing'
import { expect, onTestFinished, test } from 'vitest'
import { getTraits } from '../../src/chain/traits.js'
import { compileLog } from '../../src/log/log.js'
import { eventually } from '../support/processes.js'
import { ZEROS, asRun, forge, git, head, read, receiver } from './forge.js'

const getCatchUp = async (hook) => (await getTraits(hook))[0].catchUp
const findMissed = async (hook) =>
  (await getCatchUp(hook)).findMissed(
    compileLog(() => {}),
    new AbortController().signal,
    [],
  )

test('deploy: a commit counts as deployed once its command has succeeded', async () => {
  const { url, workTree, first, commit } = forge()
  const command = { shell: 'echo >> ../runs; test ! -e broken' }
  const hook = deploy({ url, workTree, branch: 'main', catchUp: true, command })
  const catchUp = async (push) =>
    (await callHook(asRun(hook, { decidedAs: 'catch-up' }), push)).result
  expect(await findMissed(hook)).toEqual({
    before: ZEROS,
    after: first.after,
    message: 'A change',
    author: { name: 'Test', email: 'test@example.com' },
  })
  expect(existsSync(join(workTree, 'page.txt'))).toBe(false)
  expect([await catchUp(first), await catchUp(first)]).toEqual([true, true])
  expect([await findMissed(hook), read(workTree, '../runs')]).toEqual([undefined, '\n'])

  const broken = commit({ broken: '' }, 'Title\n\nBody')
  const missed = { before: first.after, after: broken.after, message: 'Title\n\nBody' }
  expect([await findMissed(hook), head(workTree)]).toMatchObject([missed, first.after])
  await expect(catchUp(broken)).rejects.toThrow('exited with code 1')
  expect([await findMissed(hook), head(workTree)]).toMatchObject([missed, broken.after])
  expect([...(await getCatchUp(hook)).attempted]).toEqual([broken.after])

  // The tree is on the broken commit, so the last good one must be deployed again.
  git(url, 'reset', '--quiet', '--hard', first.after)
  expect(await findMissed(hook)).toMatchObject({ after: first.after })
})

test('deploy: what a clone made by hand has checked out counts as deployed', async () => {
  const { root, url, workTree } = forge()
  git(root, 'clone', '--quiet', url, workTree)
  const hook = deploy({ url, workTree, branch: 'main', catchUp: true })
  expect(await findMissed(hook)).toBeUndefined()
  git(url, 'branch', '--move', 'trunk')
  await expect(findMissed(hook)).rejects.toThrow('no branch "main"')
})

test('release: a commit that is live, failed its check or was rolled back is not missed', async () => {
  const { root, url, first, commit } = forge()
  const health = { shell: 'test ! -e sick', withinMs: 0 }
  const hook = release({ url, root: join(root, 'www'), branch: 'main', catchUp: true, health })
  await callHook(hook, first)
  expect(await findMissed(hook)).toBeUndefined()
  await expect(callHook(hook, commit({ sick: '' }))).rejects.toThrow('Switched back')
  expect(await findMissed(hook)).toBeUndefined()
  rmSync(join(url, 'sick'))
  const fixed = commit({})
  expect(await findMissed(hook)).toMatchObject({ before: first.after, after: fixed.after })
  await callHook(hook, fixed)
  await hook.rollback()
  expect(await findMissed(hook)).toBeUndefined()
})

test('a remote that is down at the start is asked again', async () => {
  const { root, url } = forge()
  renameSync(url, `${url}-away`)
  const hook = release({ url, root: join(root, 'www'), branch: 'main', catchUp: true })
  const { app, logText } = await receiver(hook)
  onTestFinished(() => app.close())
  await eventually(() => expect(logText()).toContain(url))
  renameSync(`${url}-away`, url)
  await eventually(async () => expect(await hook.list()).toHaveLength(1))
})

test('the app learns no credentials, and a hook that it has not found warns once', async () => {
  const url = 'https://me:password@localhost/Octo/Site.git'
  const hook = deploy({ url, workTree: 'tree', branch: 'main', catchUp: { everyMs: 5 } })
  expect(await getCatchUp(hook)).toMatchObject({
    url: 'https://localhost/Octo/Site.git',
    fullName: 'Octo/Site',
    everyMs: 5,
  })
  const warnings = async () =>
    (await callHook(hook, {})).logs.filter(({ level }) => level === 'warn')
  expect(await warnings()).toMatchObject([{ message: expect.stringContaining('did not find') }])
  expect(await warnings()).toEqual([])
})

test.each([
  [{ catchUp: true, url: 'x' }, /needs `url` and `branch`/],
  [{ catchUp: true, branch: 'main' }, /needs `url` and `branch`/],
  [{ catchUp: 1000 }, /true, false or { everyMs }/],
  [{ catchUp: { every: 1 } }, /Did you mean `everyMs`/],
  [{ catchUp: { everyMs: 0 } }, /everyMs` must be/],
])('%j is refused at once', (options, message) => {
  expect(() => deploy({ workTree: 'tree', ...options })).toThrow(message)
})
