// The examples of Git-Auto-Deploy's manual, with commands that leave a trace.
import { statSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { newHome } from './remotes.js'
import { githubPush, gitlabPush, serveIn } from './sending.js'

const GITHUB = 'https://github.com/olipo186/Git-Auto-Deploy.git'
const GITLAB = 'http://gitlab/playground/hooktest.git'
const TREE = 'repositories/Git-Auto-Deploy'

const trace = (word) => `echo ${word} >>~/trace`
const address = { host: '0.0.0.0', port: 8080 }
const withPidFile = { pidfilepath: '~/.gitautodeploy.pid', ...address }
const global_deploy = [trace('pre'), trace('post')]
const checkout = { branch: 'master', remote: 'origin', path: `~/${TREE}` }
const pushToMaster = [{ object_kind: 'push', ref: 'refs/heads/master' }]

const pullRequest = (action, pull_request) => ({
  event: 'pull_request',
  payload: { action, number: 69, pull_request, repository: { clone_url: GITHUB } },
})

test.each([
  ['pullrequest:fulfilled', '202 declined', 'ran\n'],
  [true, '200 done', 'ran\nran\n'],
])('a header-filter of X-Event-Key: %s', async (value, onPush, traced) => {
  const home = newHome()
  const url = 'git@bitbucket.org:team/site.git'
  const { send } = await serveIn(home, {
    repositories: [{ url, deploy: trace('ran'), 'header-filter': { 'X-Event-Key': value } }],
  })
  const cloud = { provider: 'bitbucket', payload: { repository: { full_name: 'team/site' } } }
  expect(await send({ ...cloud, event: 'pullrequest:fulfilled' })).toBe('200 done')
  expect(await send({ ...cloud, event: 'repo:push' })).toBe(onPush)
  expect(await send(githubPush(url))).toBe('202 declined')
  expect(home.read('trace')).toBe(traced)
})

test("a payload-filter for one author's new pull requests", async () => {
  const home = newHome()
  const filter = [{ action: 'opened', 'pull_request.user.login': 'olipo186' }]
  const { send } = await serveIn(home, {
    repositories: [{ url: GITHUB, deploy: trace('ran'), 'payload-filter': filter }],
  })
  expect(await send(pullRequest('opened', { user: { login: 'other' } }))).toBe('202 declined')
  expect(await send(pullRequest('closed', { user: { login: 'olipo186' } }))).toBe('202 declined')
  expect(await send(pullRequest('opened', { user: { login: 'olipo186' } }))).toBe('200 done')
  expect(home.read('trace')).toBe('ran\n')
})

test('GitHub: a closed pull request to master, with prepull and postpull', async () => {
  const home = newHome()
  const remote = home.remote(GITHUB)
  remote.commit('{}', 'config.json')
  const { send } = await serveIn(home, {
    ...address,
    global_deploy,
    repositories: [
      {
        url: GITHUB,
        ...checkout,
        deploy: trace('deploying $(cat version)'),
        prepull: `chmod u+w config.json && ${trace('prepull $(cat version)')}`,
        postpull: 'chmod u-w config.json',
        filters: [{ action: 'closed', pull_request: true, 'pull_request.base.ref': 'master' }],
      },
    ],
  })
  expect(await send(githubPush(GITHUB))).toBe('202 declined')
  expect(await send(pullRequest('closed', { base: { ref: 'dev' } }))).toBe('202 declined')
  expect(await send(pullRequest('closed', { base: { ref: 'master' } }))).toBe('200 done')
  remote.commit('2')
  expect(await send(pullRequest('closed', { base: { ref: 'master' } }))).toBe('200 done')
  expect(home.read('trace')).toBe('pre\ndeploying 1\npost\nprepull 1\npre\ndeploying 2\npost\n')
  expect(statSync(join(home.folder, TREE, 'config.json')).mode & 0o200).toBe(0)
})

test('GitLab: scripts and no pull, on a push to master', async () => {
  const home = newHome()
  const { send, child } = await serveIn(home, {
    ...withPidFile,
    global_deploy,
    repositories: [{ url: GITLAB, deploy: trace('deploying'), filters: pushToMaster }],
  })
  expect(await send(gitlabPush(GITLAB, 'dev'))).toBe('202 declined')
  expect(await send(gitlabPush(GITLAB))).toBe('200 done')
  expect(home.read('trace')).toBe('pre\ndeploying\npost\n')
  expect(home.read('.gitautodeploy.pid')).toBe(`${child.pid}\n`)
})

test('GitLab: a clone on a push to master', async () => {
  const home = newHome()
  home.remote(GITLAB)
  const path = '~/repositories/hooktest'
  const { send } = await serveIn(home, {
    ...withPidFile,
    repositories: [{ url: GITLAB, ...checkout, path, filters: pushToMaster }],
  })
  expect(await send(gitlabPush(GITLAB, 'dev'))).toBe('202 declined')
  expect(home.read('repositories/hooktest/version')).toBeUndefined()
  expect(await send(gitlabPush(GITLAB))).toBe('200 done')
  expect(home.read('repositories/hooktest/version')).toBe('1')
})

test('GitLab CI: a script after a successful build of master', async () => {
  const home = newHome()
  const wanted = { object_kind: 'build', ref: 'master', build_status: 'success' }
  const { send } = await serveIn(home, {
    ...withPidFile,
    global_deploy,
    repositories: [{ url: GITLAB, deploy: trace('deploying project!'), filters: [wanted] }],
  })
  const build = (fields) => ({
    provider: 'gitlab',
    event: 'Job Hook',
    payload: { ...wanted, tag: false, repository: { git_http_url: GITLAB }, ...fields },
  })
  expect(await send(build({ build_status: 'failed' }))).toBe('202 declined')
  expect(await send(build({ ref: 'dev' }))).toBe('202 declined')
  expect(await send(build({}))).toBe('200 done')
  expect(home.read('trace')).toBe('pre\ndeploying project!\npost\n')
})

test.each([
  'ssh://git@bitbucket.example.com/KEY/Git-Auto-Deploy.git',
  'https://bitbucket.example.com/scm/KEY/Git-Auto-Deploy.git',
])('Bitbucket Server: match-url, with the source at %s', async (url) => {
  const home = newHome()
  const remote = home.remote(url)
  const deploy = trace('deploying $(cat version)')
  const { send } = await serveIn(home, {
    ...address,
    global_deploy,
    repositories: [{ url, 'match-url': 'Git-Auto-Deploy', ...checkout, deploy }],
  })
  const about = (slug) => ({ repository: { slug, project: { key: 'KEY' } } })
  const native = { provider: 'bitbucket', event: 'repo:refs_changed' }
  expect(await send({ ...native, payload: about('other') })).toBe('400 event-not-accepted')
  expect(await send({ ...native, payload: about('git-auto-deploy') })).toBe('200 done')
  remote.commit('2')
  const plugIn = { 'x-github-event': undefined, 'user-agent': 'Bitbucket version 4.14' }
  expect(await send({ headers: plugIn, payload: about('Git-Auto-Deploy') })).toBe('200 done')
  expect(home.read('trace')).toBe('pre\ndeploying 1\npost\npre\ndeploying 2\npost\n')
})

test('one repository from variables, with no file', async () => {
  const home = newHome()
  home.remote(GITHUB, 'live')
  const env = {
    GAD_HOST: '127.0.0.1',
    GAD_PORT: '0',
    GAD_PID_FILE: '~/gad.pid',
    GAD_LOG_FILE: '~/gad.log',
    GAD_REPO_URL: GITHUB,
    GAD_REPO_BRANCH: 'live',
    GAD_REPO_REMOTE: 'upstream',
    GAD_REPO_PATH: '~/site',
    GAD_REPO_DEPLOY: trace('$(git remote) $(git branch --show-current)'),
  }
  const { send, child } = await serveIn(home, undefined, { args: [], listen: [], env })
  expect(await send(githubPush(GITHUB, 'live'))).toBe('200 done')
  expect(home.read('trace')).toBe('upstream live\n')
  expect(home.read('gad.pid')).toBe(`${child.pid}\n`)
  expect(home.read('gad.log')).toContain('Listening on http://127.0.0.1:')
})
