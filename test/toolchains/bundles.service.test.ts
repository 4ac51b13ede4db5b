// The commands and configs are those of docs/bundlers.md.
import { execFileSync } from 'node:child_process'
import { readdirSync, readFileSync, rmSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { describe, expect, onTestFinished, test } from 'vitest'
import { launch } from '../hosts/support/launch.js'
import { copyPackage, makeSite, writeFiles } from '../hosts/support/site.js'
import { redisServer } from '../queue/support/redis.js'
import { node } from '../runtimes/binaries.js'
import { PROJECT, eventually, temporaryFolder } from '../support/processes.js'
import { blockIn, deliver, runNode, toolFile } from './support.js'

const APP = readFileSync(new URL('bundled-app.js', import.meta.url), 'utf8')
const withRequire = (code) => code.replace(/^import (.+) from (.+)$/gm, 'const $1 = require($2)')
const WITH_EXPRESS = `import express from 'express'\n${APP}\nexpress()`

const fromDocs = (text) => blockIn('docs/bundlers.md', text).trim()
const CJS = fromDocs('out/app.cjs')
const ESM_WITH_BANNER = fromDocs('--banner')
const ESM = ESM_WITH_BANNER.replace(/\s*\\\n.*/, '')

const esbuild = (command) => (site) => {
  const PATH = join(PROJECT, 'node_modules/.bin') + delimiter + process.env.PATH
  execFileSync('/bin/sh', ['-c', `${command} --log-level=error`], { cwd: site, env: { PATH } })
}

const webpack =
  (changes = {}) =>
  async (site) => {
    writeFiles(site, { 'webpack.config.mjs': fromDocs('// webpack.config.js') })
    // Minifying takes most of the time, so the stores' packages are spared it.
    const script = `
      const { default: config } = await import('./webpack.config.mjs')
      const { default: webpack } = await import(${JSON.stringify(toolFile('webpack', 'lib/index.js'))})
      const { output, ...changes } = ${JSON.stringify(changes)}
      const where = { path: process.cwd() + '/out', filename: 'app.cjs', chunkFilename: '[id].cjs' }
      webpack({ ...config, ...changes, output: { ...where, ...output } }, (error, stats) => {
        console.log(error ?? stats.toString('errors-warnings'))
        process.exitCode = error || stats.hasErrors() ? 1 : 0
      })`
    const output = await runNode(['--input-type=module', '-e', script], { cwd: site, env: {} })
    expect(output).not.toMatch(/WARNING in \S*node_modules\/hookline/)
  }

/** Runs a bundle as on another machine: the project is gone, and only `installed` are there. */
async function deployBundle({
  bundle,
  code = APP,
  installed = ['libsql'],
  variables = {},
  command = process.execPath,
}) {
  const names = ['picomatch', 'cross-spawn', 'express', 'libsql', 'bullmq', 'ioredis']
  const site = makeSite({ packages: Object.fromEntries(names.map((name) => [name, name])) })
  writeFiles(site, { 'app.js': code, 'package.json': '{}' })
  await bundle(site)

  const server = temporaryFolder()
  const built = readdirSync(join(site, 'out'))
  for (const name of built) writeFiles(server, { [name]: readFileSync(join(site, 'out', name)) })
  rmSync(site, { recursive: true })
  for (const name of installed) copyPackage(name, server)
  writeFiles(server, { 'named.mjs': "export default await (() => !console.log('named ran'))" })

  const env = { REDIS_URL: (await redisServer()).url, ...variables }
  const main = built.find((name) => /^app\.[cm]js$/.test(name))
  return launch(
    server,
    onTestFinished,
    command,
    () => [main],
    () => env,
  )
}

const STORES = ['libsql', 'bullmq', 'ioredis']
const EXTERNAL = ['debug', 'ipaddr.js', 'proxy-addr', 'bullmq', 'ioredis']
const storesExternal = { externals: Object.fromEntries(STORES.map((n) => [n, `commonjs ${n}`])) }

describe('the receiver, the hooks and both queues work', { timeout: 240_000 }, () => {
  test.each(
    Object.entries({
      'esbuild, CommonJS': { bundle: esbuild(CJS) },
      'esbuild, CommonJS, from the CommonJS build': {
        bundle: esbuild(CJS),
        code: withRequire(APP),
      },
      'esbuild, ES, with the stores external and no banner': {
        bundle: esbuild(`${ESM} --external:bullmq --external:ioredis --minify`),
        installed: STORES,
      },
      "esbuild, ES, with the receiver's packages external too": {
        bundle: esbuild([ESM, ...EXTERNAL].join(' --external:')),
        installed: EXTERNAL.concat('libsql'),
      },
      'esbuild, ES, with the banner and express': {
        bundle: esbuild(ESM_WITH_BANNER),
        code: WITH_EXPRESS,
      },
      'esbuild, ES, with the banner, from the CommonJS build': {
        bundle: esbuild(ESM_WITH_BANNER),
        code: withRequire(APP),
      },
      webpack: { bundle: webpack({ optimization: { minimize: false } }) },
      'webpack, minified, from the CommonJS build, with the stores external': {
        bundle: webpack(storesExternal),
        code: withRequire(APP),
        installed: STORES,
      },
    }),
  )('%s', async (_name, how) => {
    const { url, output } = await deployBundle(how)
    expect(await deliver(url), output()).toMatchObject({ status: 200, reason: 'done' })
    expect(await deliver(url, { secret: 'another' })).toMatchObject({ status: 403 })
    expect(await deliver(`${url}/hooks`), output()).toMatchObject({ status: 200 })
    for (const store of ['sqlite', 'redis']) {
      const answer = await deliver(`${url}/${store}`)
      expect(answer, output()).toMatchObject({ status: 202, reason: 'queued' })
    }
    for (const name of ['run', 'Run', 'named', 'sqlite', 'redis']) {
      await eventually(() => expect(output()).toContain(`${name} ran`))
    }
  })
})

test('an ES bundle with no banner has debug output, and no global require is left', async () => {
  const code = `${APP}\nconsole.log('global require:', 'require' in globalThis)`
  const variables = { DEBUG: 'hookline*' }
  const bundle = esbuild(ESM)
  const { url, output } = await deployBundle({
    bundle,
    code: code.replace(', logger: console', ''),
    variables,
  })
  expect(await deliver(url, { secret: 'another' })).toMatchObject({ status: 403 })
  await eventually(() => expect(output()).toMatch(/Z hookline .*signature-mismatch/))
  expect(output()).toContain('global require: false')
})

describe("a failure that is the bundler's names the setting", { timeout: 240_000 }, () => {
  test.each([
    ['bullmq in an ES bundle', 'redis', { bundle: esbuild(ESM) }, /--external:(ioredis|bullmq)/],
    [
      'libsql in the bundle',
      'sqlite',
      { bundle: esbuild(CJS.replace('--external:libsql', '')), installed: [] },
      /--external:libsql in esbuild, `externals` in webpack, `serverExternalPackages`/,
    ],
    [
      'libsql external but not installed',
      'sqlite',
      { bundle: esbuild(CJS), installed: [] },
      /Install libsql where the app runs/,
    ],
  ])('%s', async (_name, store, how, advice) => {
    // A newer Node would fall back on its own SQLite.
    const { url, output } = await deployBundle({ ...how, command: node('oldest') })
    const answer = await deliver(`${url}/${store}`)
    expect(answer, output()).toMatchObject({ status: 503, reason: 'queue-unavailable' })
    await eventually(() => expect(output()).toMatch(advice))
  })
})
