import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { deploy } from 'hookline/hooks'
import { expect, test } from 'vitest'
import { useGitea } from '../support/gitea.js'
import { temporaryFolder } from '../support/processes.js'
import { receiver } from './receivers.js'

const gitea = useGitea()

test.each([
  ['JSON', false],
  ['a form', true],
])('a push to a private repository, sent as %s, updates a checkout', async (_name, form) => {
  const repo = await gitea.createRepository()
  const copy = await repo.workingCopy()
  const anonymous = copy.git('ls-remote', repo.url)
  await expect(anonymous).rejects.toThrow(/could not read Username/)

  const workTree = join(temporaryFolder(), 'site')
  const read = (name) => readFileSync(join(workTree, name), 'utf8')
  const command = { shell: 'echo "$HOOKLINE_SHA" > ../built' }
  const hook = deploy({ workTree, url: repo.urlWithToken, branch: 'main', command })
  const settings = { form, events: ['push', 'delete'] }
  const { next, webhook, logText } = await receiver(repo, { hook }, settings)
  const reason = async () => (await next())[0].reason

  const first = await copy.push({ 'index.html': 'one' })
  expect(await reason()).toBe('done')
  expect([read('index.html'), read('../built')]).toEqual(['one', `${first}\n`])

  const second = await copy.push({ 'index.html': 'two', 'mistake.html': '' })
  expect(await reason()).toBe('done')
  expect([read('index.html'), read('../built')]).toEqual(['two', `${second}\n`])

  await copy.git('reset', '--hard', first)
  const rewritten = await copy.commit({ 'index.html': 'three' })
  await copy.git('push', '--force', 'origin', 'main')
  expect(await reason()).toBe('done')
  expect(existsSync(join(workTree, 'mistake.html'))).toBe(false)

  await copy.git('switch', '--create', 'draft')
  await copy.push({ 'index.html': 'draft' })
  expect(await reason()).toBe('declined')
  await copy.git('push', 'origin', '--delete', 'draft')
  expect(await reason()).toBe('declined')

  // The button names no commit, so the branch's own is deployed.
  await webhook.pressTestDelivery()
  expect(await reason()).toBe('done')
  expect([read('index.html'), read('../built')]).toEqual(['three', `${rewritten}\n`])
  expect(logText() + read('.git/config')).not.toContain(gitea.token)
})
