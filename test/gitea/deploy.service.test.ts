// Push to deploy from a real Gitea: a private repository with LFS and a private submodule.
import { readFileSync, readdirSync, readlinkSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { hookline, startServer } from '../server/command.js'
import { SECRET } from '../support/app.js'
import { useGitea } from '../support/gitea.js'
import { eventually, freePort, temporaryFolder } from '../support/processes.js'

const gitea = useGitea()
const PAGE = 'https://hooks.example.com/deliveries'

// It prints its whole environment, which the log, the store and the answer then hold.
const BUILD = 'env >&2; cat page.txt logo.bin theme/style.txt > site.txt'

async function createToken(name, scopes) {
  const response = await fetch(`${gitea.apiUrl}/users/${gitea.user}/tokens`, {
    method: 'POST',
    headers: {
      authorization: `Basic ${btoa(`${gitea.user}:${gitea.password}`)}`,
      'content-type': 'application/json',
    },
    body: JSON.stringify({ name, scopes }),
  })
  return (await response.json()).sha1
}

async function createSite() {
  const [theme, repo] = [await gitea.createRepository(), await gitea.createRepository()]
  await (await theme.workingCopy()).push({ 'style.txt': 'style' })
  const copy = await repo.workingCopy()
  await copy.trackInLfs('*.bin')
  await copy.git('submodule', 'add', theme.urlWithToken, 'theme')
  await copy.git('config', '--file=.gitmodules', 'submodule.theme.url', theme.url)
  return { repo, copy }
}

/** Collects the command lines of a process and its descendants, until the test ends. */
function watchProcessList(pid) {
  const seen = new Set()
  const visit = (id) => {
    try {
      seen.add(readFileSync(`/proc/${id}/cmdline`, 'utf8').replaceAll('\0', ' '))
      for (const thread of readdirSync(`/proc/${id}/task`)) {
        readFileSync(`/proc/${id}/task/${thread}/children`, 'utf8').match(/\d+/g)?.forEach(visit)
      }
    } catch {
      // It has ended meanwhile.
    }
  }
  const timer = setInterval(visit, 20, pid)
  onTestFinished(() => clearInterval(timer))
  return seen
}

/** The content of every file below a folder. */
const readAll = (folder) =>
  readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map(({ parentPath, name }) => readFileSync(join(parentPath, name), 'latin1'))
    .join('\n')

test('good, bad and missed pushes, with no token shown', { timeout: 240_000 }, async () => {
  const { repo, copy } = await createSite()
  const env = {
    READ_TOKEN: await createToken('read', ['read:repository']),
    STATUS_TOKEN: await createToken('status', ['write:repository']),
  }
  const Release = {
    root: 'site',
    url: repo.url,
    branch: 'main',
    submodules: true,
    token: { env: 'READ_TOKEN' },
    catchUp: true,
    status: { api: gitea.apiUrl, token: { env: 'STATUS_TOKEN' }, link: PAGE },
    build: ['sh', 'build.sh'],
  }
  const config = {
    logLevel: 'debug',
    queue: { file: 'deliveries.db', attempts: 1 },
    routes: { '/site': { provider: 'gitea', secret: SECRET, hook: { Release } } },
  }
  const folder = temporaryFolder()
  // As `git lfs install` leaves it for the server's user.
  const gitconfig = '[filter "lfs"]\nprocess = git-lfs filter-process\nrequired = true\n'
  const files = { 'hooks.json': config, '.gitconfig': gitconfig }
  const listen = ['--host', '127.0.0.1', '--port', String(await freePort())]
  const serve = () => startServer(['hooks.json'], { folder, files, env, listen })
  const live = () => readFileSync(join(folder, 'site/current/site.txt'), 'utf8')
  const statuses = []
  const expectResult = async (sha, result, server) => {
    // Gitea is not polled: each API call writes to its SQLite file, in a race with the push.
    const reported = new RegExp(`(success|failure) (could not be reported )?on ${sha}`)
    await eventually(
      () => expect(reported.test(server.output()), server.output()).toBe(true),
      90_000,
    )
    const posted = await repo.statuses(sha)
    expect(
      posted.map(({ status }) => status),
      server.output(),
    ).toEqual(['pending', result])
    statuses.push(posted[1])
  }

  const first = await serve()
  const processes = watchProcessList(first.child.pid)
  await repo.addWebhook(`${first.url}/site`, { secret: SECRET })
  const good = await copy.push({ 'build.sh': BUILD, 'page.txt': 'one ', 'logo.bin': 'logo ' })
  expect(await copy.git('show', 'HEAD:logo.bin')).toContain('oid sha256:')
  await expectResult(good, 'success', first)
  expect(live()).toBe('one logo style')
  const release = readlinkSync(join(folder, 'site/current'))

  const bad = await copy.push({ 'build.sh': `${BUILD}; exit 3`, 'page.txt': 'two ' })
  await expectResult(bad, 'failure', first)
  expect([live(), readlinkSync(join(folder, 'site/current'))]).toEqual(['one logo style', release])
  expect(statuses[1]).toMatchObject({
    context: 'hookline/deploy',
    description: 'Failed: a command exited with code 3',
  })

  first.child.kill('SIGTERM')
  expect(await first.exited).toBe(0)
  const missed = await copy.push({ 'build.sh': BUILD, 'page.txt': 'three ', 'logo.bin': 'new ' })
  const second = await serve()
  await expectResult(missed, 'success', second)
  expect(live()).toBe('three new style')
  second.child.kill('SIGTERM')
  await second.exited

  // The link names the delivery as the store knows it.
  const id = new URL(statuses[1].target_url).searchParams.get('delivery')
  const stored = await hookline(['deliveries', 'show', 'hooks.json', id], { folder })
  expect(stored.stdout).toContain(`HOOKLINE_SHA=${bad}`)

  const processList = [...processes].join('\n')
  expect(processList).toMatch(/git.* fetch/)
  const log = first.output() + second.output()
  const everything = [log, processList, JSON.stringify(statuses), readAll(folder)].join('\n')
  for (const token of Object.values(env)) {
    expect(everything.includes(token)).toBe(false)
    expect(everything.includes(btoa(`x-access-token:${token}`))).toBe(false)
  }
  // A variable with a token would be masked in the log, so its name must be absent too.
  expect(log).not.toMatch(/READ_TOKEN|STATUS_TOKEN|GIT_CONFIG_VALUE|=\*\*\*/)
})
