// These install from the npm registry, so they are not part of `npm test`.
import { cpSync, existsSync, lstatSync, mkdirSync, readdirSync, readFileSync } from 'node:fs'
import { symlinkSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { preProcessFile } from 'typescript'
import { beforeAll, describe, expect, test } from 'vitest'
import { cleanUpAfterAll } from '../hosts/support/launch.js'
import { SECRET } from '../support/app.js'
import { typeErrors } from '../support/compile.js'
import { githubHeaders, post } from '../support/http.js'
import { PROJECT, freePort, listening, start, temporaryFolder } from '../support/processes.js'
import { onLoopback, samplesIn } from '../support/samples.js'
import { toolFile } from '../toolchains/support.js'
import { entryPoints, manifest } from './manifest.js'

const atTheEnd = cleanUpAfterAll()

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
  // The install from a git URL is the one that builds from the lock file.
  symlinkSync(join(PROJECT, 'node_modules'), join(source, 'node_modules'), 'junction')
  await run(source, 'npm', 'pack')
  return join(
    source,
    readdirSync(source).find((name) => name.endsWith('.tgz')),
  )
}

/** What a folder takes on a disk with blocks of 4 KiB, as `du` counts it. */
function mebibytesIn(folder) {
  const sizes = readdirSync(folder, { recursive: true }).map(
    (name) => lstatSync(join(folder, name)).size,
  )
  return sizes.reduce((blocks, size) => blocks + Math.ceil(size / 4096), 0) / 256
}

const samples = samplesIn('README.md')
const [example] = samples
const withRequire = (code) => code.replace(/^import (.+) from (.+)$/gm, 'const $1 = require($2)')

/** The README's unit test, with its statements inside `test()`. */
function unitTest(head = '') {
  const lines = samples.find((code) => code.includes('callHook')).split('\n')
  const imports = lines.filter((line) => line.startsWith('import '))
  const body = lines.filter((line) => !imports.includes(line))
  return [head, ...imports, "test('the hook', async () => {", ...body, '})'].join('\n')
}

// Each of GitHub's ranges: its first and last address, and the nearest ones that are in no range.
// prettier-ignore
const RANGES = {
  '192.30.252.0/22': ['192.30.252.0 192.30.255.255', '192.30.251.255 192.31.0.0'],
  '185.199.108.0/22': ['185.199.108.0 185.199.111.255', '185.199.107.255 185.199.112.0'],
  '140.82.112.0/20': ['140.82.112.0 140.82.127.255', '140.82.111.255 140.82.128.0'],
  '143.55.64.0/20': ['143.55.64.0 143.55.79.255', '143.55.63.255 143.55.80.0'],
  '9.234.98.160/28': ['9.234.98.160 9.234.98.175', '9.234.98.159'],
  '9.234.98.176/28': ['9.234.98.176 9.234.98.191', '9.234.98.192'],
  '9.234.106.48/28': ['9.234.106.48 9.234.106.63', '9.234.106.47 9.234.106.64'],
  '2a0a:a440::/29': ['2a0a:a440:: 2a0a:a447:ffff:ffff:ffff:ffff:ffff:ffff', '2a0a:a43f:ffff:ffff:ffff:ffff:ffff:ffff 2a0a:a448::'],
  '2606:50c0::/32': ['2606:50c0:: 2606:50c0:ffff:ffff:ffff:ffff:ffff:ffff', '2606:50bf:ffff:ffff:ffff:ffff:ffff:ffff 2606:50c1::'],
}

describe.each([
  ['a tarball', tarball],
  ['a git URL', () => `git+${pathToFileURL(source).href}`],
])('installed from %s', { timeout: 300_000 }, (_from, specifier) => {
  const folder = temporaryFolder(atTheEnd)
  const install = (...names) => run(folder, 'npm', 'install', '--prefer-offline', ...names)
  let printed, mebibytes

  beforeAll(async () => {
    writeFileSync(join(folder, 'package.json'), '{ "private": true }')
    printed = await install('--engine-strict', 'express', await specifier())
    mebibytes = mebibytesIn(join(folder, 'node_modules'))
  }, 600_000)

  test('there is no engine warning, and no store comes along', () => {
    expect(printed).toMatch(/added \d+ packages/)
    expect(printed).not.toMatch(/EBADENGINE|deprecated/)
    const installed = readdirSync(join(folder, 'node_modules'))
    expect(installed.filter((name) => name in manifest.peerDependencies)).toEqual([])
  })

  test('with express, it takes at most 16 MiB', () => {
    expect(mebibytes).toBeGreaterThan(5)
    expect(mebibytes).toBeLessThanOrEqual(16)
  })

  test('the licences of the bundled packages come along', () => {
    const path = join(folder, 'node_modules/hookline/dist/THIRD-PARTY-LICENSES.md')
    expect(readFileSync(path, 'utf8')).toContain('## zod ')
  })

  test.each([
    ['mjs', example],
    ['cjs', withRequire(example)],
  ])(
    "the README's example, as .%s, takes pushes from GitHub's ranges alone",
    async (extension, code) => {
      const port = await freePort()
      writeFileSync(join(folder, `app.${extension}`), onLoopback(code, port))
      const options = { cwd: folder, env: { WEBHOOK_SECRET: SECRET } }
      const app = start(process.execPath, [`app.${extension}`], options)
      await listening(port)
      const body = '{"ref":"refs/heads/main","after":"abc","repository":{"full_name":"a/b"}}'
      // Every request goes to loopback. The address is only the text of a header.
      const answerTo = async (address) => {
        const headers = { ...githubHeaders(body, SECRET), 'x-forwarded-for': address }
        const { status, reason } = await post(`http://127.0.0.1:${port}/myProject`, body, headers)
        return `${status} ${reason}`
      }
      for (const [inside, outside] of Object.values(RANGES)) {
        for (const ip of inside.split(' ')) expect(await answerTo(ip), ip).toBe('200 done')
        for (const ip of outside.split(' '))
          expect(await answerTo(ip), ip).toBe('403 address-denied')
      }
      await app.printed(/^a\/b is now at abc$/m)
    },
  )

  test("the README's unit test passes under Jest with no configuration", async () => {
    writeFileSync(join(folder, 'jest.test.js'), withRequire(unitTest()))
    const jest = toolFile('jest', 'bin/jest.js')
    const output = await run(folder, process.execPath, jest, '--no-cache', 'jest.test.js')
    expect(output).toMatch(/Tests:.*1 passed/)
  })

  test("the README's unit test passes under Vitest", async () => {
    // In a folder of its own, so that npm does not find the link.
    const tests = join(folder, 'vitest')
    mkdirSync(join(tests, 'node_modules'), { recursive: true })
    const vitest = join(tests, 'node_modules/vitest')
    symlinkSync(join(PROJECT, 'node_modules/vitest'), vitest, 'junction')
    writeFileSync(join(tests, 'hook.test.mjs'), unitTest("import { test } from 'vitest'"))
    const output = await run(
      tests,
      process.execPath,
      join(vitest, 'vitest.mjs'),
      'run',
      '--no-color',
    )
    expect(output).toMatch(/Tests +1 passed/)
  })

  test("the README's unit test passes under node --test, with import and with require", async () => {
    const code = unitTest("import { test } from 'node:test'")
    writeFileSync(join(folder, 'node.mjs'), code)
    writeFileSync(join(folder, 'node.cjs'), withRequire(code))
    const args = ['--test', '--test-reporter=tap', 'node.mjs', 'node.cjs']
    expect(await run(folder, process.execPath, ...args)).toMatch(/^# pass 2$/m)
  })

  test('the declarations import only what is installed with them', () => {
    const dist = join(folder, 'node_modules/hookline/dist')
    const imported = readdirSync(dist, { recursive: true })
      .filter((name) => name.endsWith('.d.ts'))
      .flatMap((name) => preProcessFile(readFileSync(join(dist, name), 'utf8')).importedFiles)
      .map(({ fileName }) => fileName)
      .filter((name) => !/^(\.|node:)/.test(name))
    expect([...new Set(imported)]).toEqual(['@octokit/openapi-webhooks-types'])
  })

  test('it and every entry point type-check, as an ES module and as CommonJS', async () => {
    await install('@types/express')
    const imports = entryPoints.map((name, at) => `export * as entry${at} from '${name}'\n`)
    // The error shows that payloads are typed, and have not fallen back to `any`.
    const typed = `createWebhookApp({ events: ['push'], hook: (push) => {
      // @ts-expect-error
      return push.ref.toFixed()
    } })\n`
    for (const name of ['app.mts', 'app.cts']) {
      writeFileSync(join(folder, name), example + typed + imports.join(''))
    }
    expect(await typeErrors(['app.mts', 'app.cts'], folder, [])).toBe('')
  })

  test('every entry point loads, also where require cannot load an ES module', async () => {
    const code = `const names = (module) => String(Object.keys(module).sort())
      Promise.all(${JSON.stringify(entryPoints)}.map(async (name) => {
        const imported = names(await import(name))
        return imported !== '' && imported === names(require(name))
      })).then((same) => console.log(JSON.stringify(same)))`
    const output = await run(
      folder,
      process.execPath,
      '--no-experimental-require-module',
      '-e',
      code,
    )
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
    writeFileSync(join(folder, 'hookline.yaml'), `routes:\n  /site: ${JSON.stringify(route)}`)
    const options = { cwd: folder, env: { ...env, WEBHOOK_SECRET: SECRET } }
    const server = start(
      bin,
      ['serve', 'hookline.yaml', '--host', '127.0.0.1', '--port', '0'],
      options,
    )
    const [origin] = await server.printed(/http:\/\/127\.0\.0\.1:\d+/)
    const args = ['send', `${origin}/site`, '--event', 'push', '--secret-env', 'WEBHOOK_SECRET']
    const send = start(bin, args, options)
    expect(await send.exited, send.output()).toBe(0)
    expect(existsSync(join(folder, 'ran'))).toBe(true)
  })
})
