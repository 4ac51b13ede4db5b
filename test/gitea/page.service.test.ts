// The deliveries page of the built server, in Chromium, while a real Gitea gets pushes.
import { readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { useChromium } from '../page/browser.js'
import { PASSWORD } from '../page/site.js'
import { startServer } from '../server/command.js'
import { SECRET } from '../support/app.js'
import { useGitea } from '../support/gitea.js'
import { eventually, freePort, temporaryFolder } from '../support/processes.js'

const gitea = useGitea()
const openTab = useChromium()

// Each step waits for a file that the test writes, and ends if the test's folder has gone.
const BUILD = `
wait_for() { until [ -e "$HOME/$1" ] || [ ! -d "$HOME" ]; do sleep 0.1; done; }
wait_for finish &
echo "$$ $!" > "$HOME/pids"
echo compiling
wait_for link
echo linking
wait`

function isRunning(pid) {
  try {
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'))
  } catch {
    return false
  }
}

test('a reader follows pushes, and cancels a build', { timeout: 240_000 }, async () => {
  const repo = await gitea.createRepository()
  const copy = await repo.workingCopy()
  const missed = await copy.push({ 'build.sh': 'true' }, 'Start the site')
  const port = await freePort()
  const page = `http://127.0.0.1:${port}/deliveries`
  const Deploy = {
    workTree: 'site',
    url: repo.url,
    branch: 'main',
    token: { env: 'TOKEN' },
    catchUp: true,
    status: { api: gitea.apiUrl, link: page },
    command: ['sh', 'build.sh'],
  }
  const config = {
    logLevel: 'debug',
    queue: { file: 'deliveries.db' },
    page: { password: PASSWORD },
    routes: { '/site': { provider: 'gitea', secret: SECRET, hook: { Deploy } } },
  }
  const folder = temporaryFolder()
  const server = await startServer(['hooks.json'], {
    folder,
    files: { 'hooks.json': config },
    env: { TOKEN: gitea.token },
    listen: ['--host', '127.0.0.1', '--port', String(port)],
  })
  const [list, one] = [await openTab(), await openTab()]
  const row = (name) => list.tab.getByRole('row', { name }).waitFor()
  const heading = (name) => one.tab.getByRole('heading', { name }).waitFor()
  const logLine = (text) => one.tab.locator('.message', { hasText: text }).waitFor()
  const followStatus = async (sha, state) => {
    await server.printed(new RegExp(`Reported ${state} on ${sha}`))
    await one.tab.goto((await repo.statuses(sha)).at(-1).target_url)
  }

  await followStatus(missed, 'success')
  expect(one.tab.url()).toBe(`${page}?delivery=catch-up-${missed}`)
  await heading('Start the site done')

  await list.tab.goto(page)
  await repo.addWebhook(`${server.url}/site`, { secret: SECRET })
  const sha = await copy.push({ 'build.sh': BUILD }, 'Add <b>a</b> build\n\nIt has two steps.')
  await row(`running Add <b>a</b> build push · ${repo.fullName} main ${sha.slice(0, 7)}`)
  await followStatus(sha, 'pending')
  await heading('Add <b>a</b> build running')
  await logLine('compiling')
  writeFileSync(join(folder, 'link'), '')
  await logLine('linking')
  writeFileSync(join(folder, 'finish'), '')
  await heading('Add <b>a</b> build done')
  await row('done Add <b>a</b> build')

  rmSync(join(folder, 'finish'))
  const stuck = await copy.push({}, 'Never finish')
  await followStatus(stuck, 'pending')
  await logLine('linking')
  const pids = readFileSync(join(folder, 'pids'), 'utf8').trim().split(' ')
  expect(pids.map(isRunning)).toEqual([true, true])
  await one.tab.getByRole('button', { name: 'Cancel' }).click()
  await one.tab.getByRole('button', { name: 'Yes, stop it' }).click()
  await heading('Never finish cancelled')
  await row(/cancelled Never finish /)
  await eventually(() => expect(pids.map(isRunning)).toEqual([false, false]))
  expect((await repo.statuses(stuck)).map(({ status }) => status)).toEqual(['pending', 'failure'])

  expect(list.requested.filter((type) => type === 'document')).toHaveLength(1)
  expect([...list.complaints, ...one.complaints]).toEqual([])
})
