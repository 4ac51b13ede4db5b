import { join } from 'node:path'
import { deploy } from 'hookline/hooks'
import { expect, test } from 'vitest'
import { read } from '../hooks/forge.js'
import { SECRET, recordingApp } from '../support/app.js'
import { useGitea } from '../support/gitea.js'
import { serve } from '../support/http.js'
import { eventually, temporaryFolder } from '../support/processes.js'

const gitea = useGitea()

test('a private repository is still deployed after it is renamed', async () => {
  const repo = await gitea.createRepository()
  const workTree = join(temporaryFolder(), 'site')
  const hook = deploy({ url: repo.url, token: gitea.token, workTree, branch: 'main' })
  const { app, logText } = recordingApp({ provider: 'gitea', hook })
  await repo.addWebhook(await serve(app), { secret: SECRET, events: ['push'] })
  const copy = await repo.workingCopy()
  await repo.api('PATCH', '', { name: 'renamed' })
  await copy.push({ 'page.txt': 'moved' }, 'A change')
  await eventually(() => expect(read(workTree, 'page.txt')).toBe('moved'))
  expect(logText()).toMatch(/has moved to ".*\/renamed"/)
})
