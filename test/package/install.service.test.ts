// These install from the npm registry, so they are not part of `npm test`.
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { mkdirSync } from 'node:fs'
import { pathToFileURL } from 'node:url'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { SECRET } from '../support/app.js'
import { typeErrors } from '../support/compile.js'
import { githubHeaders, post } from '../support/http.js'
import { PROJECT, freePort, listening, start, temporaryFolder } from '../support/processes.js'
import { onLoopback, samplesIn } from '../support/samples.js'

const cleanUps = []
const atTheEnd = (cleanUp) => cleanUps.unshift(cleanUp)
afterAll(async () => {
  for (const cleanUp of cleanUps) await cleanUp()
})

// Without what `npm run` adds, which would point npm back at this project.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^npm_(package|lifecycle|config_(local_)?prefix)/.test(name),
  ),
)

async function run(cwd, command, ...args) {
  const { exited, output } = start(command, args, { cwd, env }, atTheEnd)
  expect(await exited, output()).toBe(0)
  return output()
}

/** A repository of the files as they are now, since `npm pack` here would rebuild dist/ mid-test. */
const source = temporaryFolder(atTheEnd)
beforeAll(async () => {
  const files = await run(PROJECT, 'git', 'ls-files', '--cached', '--others', '--exclude-standard')
  for (const file of files.split('\n').filter((name) => name && existsSync(name))) {
    mkdirSync(dirname(join(source, file)), { recursive: true })
    cpSync(file, join(source, file))
  }
  await run(source, 'git', 'init', '--quiet')
  await run(source, 'git', 'add', '.')
  const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.invalid']
  await run(source, 'git', ...identity, '-c', 'commit.gpgsign=false', 'commit', '-qm', 'Snapshot')
})

async function tarball() {
  await run(source, 'npm', 'ci', '--include=dev', '--ignore-scripts', '--prefer-offline')
  await run(source, 'npm', 'pack')
  return join(
    source,
    readdirSync(source).find((name) => name.endsWith('.tgz')),
  )
}

const manifest = JSON.parse(readFileSync(join(PROJECT, 'package.json'), 'utf8'))
const entryPoints = Object.keys(manifest.exports)
  .filter((path) => !path.endsWith('.json'))
  .map((path) => `hookline${path.slice(1)}`)
const [example] = samplesIn('README.md')

describe.each([
  ['a tarball', tarball],
  ['a git URL', () => `git+${pathToFileURL(source).href}`],
])('installed from %s', { timeout: 300_000 }, (_from, specifier) => {
  const folder = temporaryFolder(atTheEnd)
  const install = (...names) => run(folder, 'npm', 'install', '--prefer-offline', ...names)
  let printed

  beforeAll(async () => {
    writeFileSync(join(folder, 'package.json'), '{ "private": true }')
    printed = await install('--engine-strict', 'express', '@types/express', await specifier())
  }, 600_000)

  test('there is no engine warning, and no store comes along', () => {
    expect(printed).toMatch(/added \d+ packages/)
    expect(printed).not.toMatch(/EBADENGINE|deprecated/)
    const installed = readdirSync(join(folder, 'node_modules'))
    expect(installed.filter((name) => name in manifest.peerDependencies)).toEqual([])
  })

  test.each([
    ['mjs', example],
    ['cjs', example.replace(/^import (.+) from (.+)$/gm, 'const $1 = require($2)')],
  ])("the README's example runs as .%s", async (extension, code) => {
    const port = await freePort()
    writeFileSync(join(folder, `app.${extension}`), onLoopback(code, port))
    const options = { cwd: folder, env: { WEBHOOK_SECRET: SECRET } }
    const app = start(process.execPath, [`app.${extension}`], options)
    await listening(port)
    const body = '{"ref":"refs/heads/main","after":"abc","repository":{"full_name":"a/b"}}'
    const headers = { ...githubHeaders(body, SECRET), 'x-forwarded-for': '140.82.115.1' }
    expect(await post(`http://127.0.0.1:${port}/myProject`, body, headers)).toMatchObject({
      status: 200,
    })
    await app.printed(/^a\/b is now at abc\n$/)
  })

  test('it and every entry point type-check, as an ES module and as CommonJS', async () => {
    const imports = entryPoints.map((name, at) => `export * as entry${at} from '${name}'\n`)
    for (const name of ['app.mts', 'app.cts']) {
      writeFileSync(join(folder, name), example + imports.join(''))
    }
    expect(await typeErrors(['app.mts', 'app.cts'], folder, [])).toBe('')
  })

  test('every entry point gives the same functions to import and to require', async () => {
    const code = `Promise.all(${JSON.stringify(entryPoints)}.map(async (name) => {
      const functions = Object.entries(await import(name))
      return functions.length > 0 && functions.every(([key, value]) => require(name)[key] === value)
    })).then((same) => console.log(JSON.stringify(same)))`
    const output = await run(folder, process.execPath, '-e', code)
    expect(JSON.parse(output)).toEqual(entryPoints.map(() => true))
  })

  test('the command serves a config, and sends to it', async () => {
    const bin = join(folder, 'node_modules/.bin/hookline')
    expect(await run(folder, bin, '--version')).toBe(`${manifest.version}\n`)
    const route = {
      secret: { env: 'WEBHOOK_SECRET' },
      access: [{ allow: 'loopback' }],
      hook: [{ Run: { command: ['touch', 'ran'] } }],
    }
    writeFileSync(join(folder, 'hookline.json'), JSON.stringify({ routes: { '/site': route } }))
    const options = { cwd: folder, env: { ...env, WEBHOOK_SECRET: SECRET } }
    const server = start(
      bin,
      ['serve', 'hookline.json', '--host', '127.0.0.1', '--port', '0'],
      options,
    )
    const [origin] = await server.printed(/http:\/\/127\.0\.0\.1:\d+/)
    const args = ['send', `${origin}/site`, '--event', 'push', '--secret-env', 'WEBHOOK_SECRET']
    const send = start(bin, args, options)
    expect(await send.exited, send.output()).toBe(0)
    expect(existsSync(join(folder, 'ran'))).toBe(true)
  })
})
