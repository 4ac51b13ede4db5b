import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { PROJECT, start, temporaryFolder } from '../support/processes.js'
import { entryPoints, manifest } from './manifest.js'

const read = (path) => readFileSync(join(PROJECT, path), 'utf8')
const codeIn = (folder) =>
  readdirSync(join(PROJECT, folder), { recursive: true })
    .filter((name) => name.endsWith('.js'))
    .map((name) => ({ name, code: read(`${folder}/${name}`) }))

/** Runs Node in a mode where `require` cannot load an ES module, and parses what it prints. */
async function resultOf(...args) {
  const { exited, output } = start(process.execPath, ['--no-experimental-require-module', ...args])
  expect(await exited, output()).toBe(0)
  return JSON.parse(output())
}

test('every entry point has the same exports for require as for import', async () => {
  const code = `const names = (module) => Object.keys(module).sort()
    Promise.all(${JSON.stringify(entryPoints)}.map(async (name) => [names(require(name)), names(await import(name))]))
      .then((pairs) => console.log(JSON.stringify(pairs)))`
  const pairs = await resultOf('-e', code)
  expect(pairs).toHaveLength(entryPoints.length)
  for (const [required, imported] of pairs) {
    expect(required).toEqual(imported)
    expect(required).not.toEqual([])
  }
})

test("the CommonJS build has import() only for a user's module", () => {
  const importing = codeIn('dist/cjs').filter(({ code }) => /^[^/*]*\bimport\(/m.test(code))
  expect(importing.map(({ name }) => name)).toEqual([expect.stringContaining('module-hook')])
})

test('a process with both builds shares locks, and an app takes parts from the other build', async () => {
  const both = (result) => ({ 'import, require': result, 'require, import': result })
  const inTurn = ['first starts', 'first ends', 'second starts']
  expect(await resultOf('test/package/both-builds.js', temporaryFolder())).toEqual({
    separateBuilds: true,
    serialKey: both(inTurn),
    workTree: both(inTurn),
    nestedSerial: both(true),
    secretInOutput: both(false),
    queue: both([202, 'ran']),
    queueNameInUse: both('ERR_HOOKLINE_INVALID_OPTION'),
    page: both(200),
    gitHubError: both(true),
  })
})

test('each bundled package has its licence, and none is installed as well', () => {
  const paths = codeIn('dist').flatMap(({ code }) => code.match(/^\/\/ .*node_modules\/.*/gm) ?? [])
  const bundled = new Set(paths.map((path) => /.*node_modules\/((@[^/]+\/)?[^/]+)/.exec(path)[1]))
  expect([...bundled]).toEqual(expect.arrayContaining(['zod', 'yaml', '@octokit/request']))
  const licenses = read('dist/THIRD-PARTY-LICENSES.md')
  // The CommonJS build also holds these two, which are ES modules only.
  for (const name of [...bundled, '@octokit/webhooks-methods', 'import-meta-resolve']) {
    expect(licenses).toMatch(new RegExp(`^## ${name} .*\n\n~~~text\n[^~]*Copyright`, 'mi'))
  }
  expect([...bundled].filter((name) => name in manifest.dependencies)).toEqual([])
})

test("the receiver's own packages stay ordinary dependencies", () => {
  expect(Object.keys(manifest.dependencies)).toEqual(
    expect.arrayContaining(['express', '@octokit/webhooks-methods', 'ipaddr.js', 'debug']),
  )
})
