import { expect, test } from 'vitest'
import { writeFiles } from '../../server/command.js'
import { sharedServer } from '../shared-server.js'
import { githubPush, withSend } from './sending.js'

const { home, use } = sharedServer(['trace', 'site'])
const serve = async (config) => withSend(await use(config))

const urlOf = (name) => `https://git.example.test/team/${name}.git`
const entry = (name, more = {}) => ({ url: urlOf(name), deploy: `echo ${name} >>~/trace`, ...more })

test('any event resets an existing checkout to its branch, with submodules', async () => {
  const { send } = await serve({ repositories: [entry('blog', { path: '~/site' })] })
  const remote = home.remote(urlOf('blog'))
  home.remote(urlOf('theme'))
  home.git('clone', urlOf('blog'), 'site')
  writeFiles(home.folder, { 'site/version': 'edited', 'site/uploads': 'kept' })
  home.git('-C', remote.path, 'submodule', 'add', urlOf('theme'))
  const { payload } = githubPush(urlOf('blog'), 'dev')
  const events = [
    { payload },
    { payload: { ...payload, deleted: true } },
    { payload, event: 'ping' },
  ]
  for (const [index, delivery] of events.entries()) {
    remote.commit(`v${index}`)
    expect(await send(delivery)).toBe('200 done')
    expect(home.read('site/version')).toBe(`v${index}`)
  }
  expect([home.read('site/uploads'), home.read('site/theme/version')]).toEqual(['kept', '1'])
})

test('after a failed pull, postpull runs and deploy does not', async () => {
  const stages = { prepull: 'echo pre >>~/trace', postpull: 'echo post >>~/trace' }
  const { send } = await serve({
    repositories: [entry('shop', { path: 'site', branch: 'absent', ...stages })],
  })
  home.remote(urlOf('shop'))
  home.git('clone', urlOf('shop'), 'site')
  expect(await send(githubPush(urlOf('shop')))).toBe('202 hook-failed')
  expect(home.read('trace')).toBe('pre\npost\n')
})
