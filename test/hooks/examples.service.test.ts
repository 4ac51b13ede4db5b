import { generateKeyPairSync, verify } from 'node:crypto'
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { SECRET } from '../support/app.js'
import { typeErrors } from '../support/compile.js'
import { eventually, freePort, listening, start } from '../support/processes.js'
import { forge, git, gitServer, read, senderTo, write } from './forge.js'
import { statusForge } from './status-forge.js'

async function serving(name, { url, workTree }, more = {}) {
  const PORT = await freePort()
  const env = { PORT, WEBHOOK_SECRET: SECRET, REPOSITORY_URL: url, WORK_TREE: workTree }
  start(process.execPath, ['--import', 'tsx', `examples/${name}.ts`], {
    env: { ...process.env, ...env, SITE_ROOT: workTree, ...more },
  })
  await listening(PORT)
  return senderTo(`http://127.0.0.1:${PORT}`)
}

test('git-sync clones on a ping and pulls on a push', async () => {
  const site = forge()
  const send = await serving('git-sync', site)
  expect((await send({ zen: 'Hello' }, 'ping')).status).toBe(200)
  expect((await send(site.payload('refs/heads/dev'))).status).toBe(202)
  expect((await send(site.commit({ 'page.txt': 'two' }))).status).toBe(200)
  expect(read(site.workTree, 'page.txt')).toBe('two')
})

test("deploy runs the repository's script", async () => {
  const site = forge()
  const send = await serving('deploy', site)
  const push = site.commit({ 'deploy.sh': 'printf %s "$HOOKLINE_SHA" > deployed' })
  expect((await send(push)).reason).toMatch(/^(done|still-running)$/)
  await eventually(() => expect(read(site.workTree, 'deployed')).toBe(push.after))
})

test('deploy-when-green deploys the commit that passed, and no other', async () => {
  const site = forge()
  const send = await serving('deploy-when-green', site)
  const passed = site.commit({ 'build.sh': 'echo built > built' }).after
  site.commit({ 'page.txt': 'not tested yet' })
  git(site.url, 'switch', '--quiet', '--create', 'elsewhere')
  const elsewhere = site.commit({ 'page.txt': 'not on main' }).after
  const finished = (head_sha, changes = {}) => {
    const run = { path: '.github/workflows/ci.yml', event: 'push', conclusion: 'success' }
    const workflow_run = { ...run, head_branch: 'main', head_sha, ...changes }
    const { repository } = site.first
    return send({ action: 'completed', workflow_run, repository }, 'workflow_run')
  }

  expect((await finished(passed, { conclusion: 'failure' })).reason).toBe('declined')
  expect((await finished(passed, { path: '.github/workflows/docs.yml' })).reason).toBe('declined')
  expect((await finished(elsewhere)).reason).toBe('declined')
  expect(existsSync(join(site.workTree, 'current'))).toBe(false)
  expect((await finished(passed)).reason).toMatch(/^(done|still-running)$/)
  await eventually(() => expect(read(site.workTree, 'current/built')).toBe('built\n'))
  expect(read(site.workTree, 'current/page.txt')).toBe('one')
})

test('deploy-github-app fetches and reports with an installation token', async () => {
  const site = forge()
  const github = await statusForge()
  const token = (github.token = `ghs_${'t'.repeat(520)}`)
  const { publicKey, privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 })
  write(site.root, { 'app.pem': privateKey.export({ type: 'pkcs1', format: 'pem' }) })
  // Its first request asks for the token. It would get a 404 if it asked again.
  github.faults.push((res, { url, headers }) => {
    const [, signed, signature] = /^bearer (.+)\.(.+)$/.exec(headers.authorization)
    const isApp = verify(
      'sha256',
      Buffer.from(signed),
      publicKey,
      Buffer.from(signature, 'base64url'),
    )
    const isRight = isApp && url === '/api/v3/app/installations/7/access_tokens'
    res.writeHead(isRight ? 201 : 401, { 'content-type': 'application/json' })
    res.end(JSON.stringify({ token, expires_at: new Date(Date.now() + 3_600_000) }))
  })
  const login = `Basic ${btoa(`x-access-token:${token}`)}`
  const origin = await gitServer(
    site.root,
    ({ headers }, res) =>
      headers.authorization !== login && res.writeHead(401, { 'www-authenticate': 'Basic' }).end(),
  )
  const url = `${origin}/site`
  const app = { APP_ID: '1', INSTALLATION_ID: '7', PRIVATE_KEY_FILE: join(site.root, 'app.pem') }
  const send = await serving(
    'deploy-github-app',
    { ...site, url },
    { ...app, GITHUB_API_URL: github.api },
  )

  const push = site.commit({ 'build.sh': 'env > environment' })
  await send({ ...push, repository: { full_name: 'octo/site', clone_url: url } })
  await eventually(() => expect(github.states()).toEqual(['pending', 'success']))
  expect(github.posts[1]).toMatchObject({ sha: push.after, context: 'hookline/deploy' })
  expect(read(site.workTree, 'current/environment')).not.toMatch(/ghs_|GIT_CONFIG_VALUE/)
})

test('the hooks fit any `events`, with typed payloads', { timeout: 180_000 }, async () => {
  expect(await typeErrors(['test/hooks/types.ts'])).toBe('')
})
