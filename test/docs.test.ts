import { execFileSync } from 'node:child_process'
import { cpSync, existsSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { SECRET } from './support/app.js'
import { githubHeaders, post } from './support/http.js'
import { eventually, freePort, listening, start, temporaryFolder } from './support/processes.js'
import { PAGES, userProject } from './support/manual.js'
import { onLoopback, samplesIn } from './support/samples.js'

describe("the README's", () => {
  const [receiver, unitTest, deployment, ...others] = samplesIn('README.md')

  function run(code, cwd = userProject()) {
    writeFileSync(join(cwd, 'sample.mjs'), code)
    const env = { ...process.env, WEBHOOK_SECRET: SECRET }
    return start(process.execPath, ['sample.mjs'], { cwd, env })
  }

  async function serving(code, cwd?) {
    const port = await freePort()
    const sample = run(onLoopback(code, port), cwd)
    await listening(port)
    const push = (payload) => {
      const body = JSON.stringify(payload)
      const headers = { ...githubHeaders(body, SECRET), 'x-forwarded-for': '140.82.115.1' }
      return post(`http://127.0.0.1:${port}/myProject`, body, headers)
    }
    return { ...sample, push }
  }

  test('samples are the three below', () => expect(others).toEqual([]))

  test('receiver takes a push to main', async () => {
    const { push, printed } = await serving(receiver)
    const payload = { ref: 'refs/heads/main', after: 'abc', repository: { full_name: 'a/b' } }
    expect(await push({ ...payload, ref: 'refs/heads/dev' })).toMatchObject({ status: 202 })
    expect(await push(payload)).toMatchObject({ status: 200 })
    await printed(/a\/b is now at abc/)
  })

  test('unit test passes', async () => {
    const { exited, output } = run(unitTest)
    expect(await exited, output()).toBe(0)
  })

  test('deployment catches up at its start, and releases a push', async () => {
    const [cwd, origin] = [userProject(), temporaryFolder()]
    const settings = ['user.name=test', 'user.email=test@example.invalid', 'commit.gpgsign=false']
    const git = (...args) =>
      execFileSync('git', [...settings.flatMap((one) => ['-c', one]), ...args], { cwd: origin })
    const commit = (text) => {
      writeFileSync(join(origin, 'build.sh'), `printf ${text} > built.txt`)
      git('add', '.')
      git('commit', '-qm', text)
    }
    const isLive = (text) =>
      eventually(() => expect(readFileSync(join(cwd, 'site/current/built.txt'), 'utf8')).toBe(text))
    git('init', '-qb', 'main')
    commit('missed')
    const local = deployment.replace(/'https:.*'/, JSON.stringify(origin))
    const { push } = await serving(local, cwd)
    await isLive('missed')
    commit('pushed')
    const answer = await push({ ref: 'refs/heads/main', repository: { clone_url: origin } })
    expect(answer).toMatchObject({ status: 202, reason: 'queued' })
    await isLive('pushed')
  })
})

test('every link between pages leads to a file and a heading', () => {
  const anchorsOf = (page) =>
    [...readFileSync(page, 'utf8').matchAll(/^#+ (.+)/gm)].map(([, heading]) =>
      heading
        .toLowerCase()
        .replace(/[^\w\- ]/g, '')
        .replaceAll(' ', '-'),
    )
  const links = PAGES.flatMap((page) =>
    [...readFileSync(page, 'utf8').matchAll(/\]\((?!https?:)([^)#\s]*)(?:#([^)]+))?\)/g)].map(
      ([, path, anchor]) => ({ page, target: path ? join(dirname(page), path) : page, anchor }),
    ),
  )
  expect(links.length).toBeGreaterThan(PAGES.length)
  const broken = links.filter(
    ({ target, anchor }) => !existsSync(target) || (anchor && !anchorsOf(target).includes(anchor)),
  )
  expect(broken).toEqual([])

  const pack = ['pack', '--dry-run', '--json', '--ignore-scripts']
  const listing = execFileSync('npm', pack, { cwd: packedCopy(), encoding: 'utf8' })
  const packed = JSON.parse(listing)[0].files.map(({ path }) => path)
  const isPacked = (target) => packed.some((path) => `${path}/`.startsWith(`${target}/`))
  expect(links.filter(({ target }) => !isPacked(target))).toEqual([])
})

/** The files that a link could name, with no scripts, since `npm pack` may run `prepare` anyway. */
function packedCopy() {
  const folder = temporaryFolder()
  for (const name of ['README.md', 'CHANGELOG.md', 'LICENSE', 'docs', 'examples', 'bench']) {
    cpSync(name, join(folder, name), { recursive: true })
  }
  const { scripts, ...manifest } = JSON.parse(readFileSync('package.json', 'utf8'))
  writeFileSync(join(folder, 'package.json'), JSON.stringify(manifest))
  return folder
}

test('the bot in the manual is the one that is tested, and has under 30 lines', () => {
  const code = readFileSync('examples/bot.ts', 'utf8')
  expect(code).toContain(samplesIn('docs/bots.md')[0])
  expect(code.split('\n').length).toBeLessThan(30)
})
