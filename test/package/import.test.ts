import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { expect, test } from 'vitest'
import { start, temporaryFolder } from '../support/processes.js'

/** The files that a program imports, and the packages that it loads either way, in a new process. */
async function loadedBy(code) {
  const folder = temporaryFolder()
  const [list, hooks] = [join(folder, 'loaded'), join(folder, 'hooks.mjs')]
  writeFileSync(
    hooks,
    `import { appendFileSync } from 'node:fs'
    export const load = (url, context, next) =>
      (appendFileSync(${JSON.stringify(list)}, url + '\\n'), next(url, context))`,
  )
  const program = `import { createRequire, register } from 'node:module'
    register(${JSON.stringify(pathToFileURL(hooks).href)})
    ${code}
    console.log(Object.keys(createRequire(import.meta.url).cache).join('\\n'))`
  const { exited, output } = start(process.execPath, ['--input-type=module', '-e', program])
  expect(await exited, output()).toBe(0)
  const paths = readFileSync(list, 'utf8') + output()
  const names = [...paths.matchAll(/.*node_modules\/((?:@[^/]+\/)?[^/]+)/g)].map(([, name]) => name)
  // debug looks for these two, and takes them if some other package has installed them.
  const packages = [...new Set(names)].filter(
    (name) => !['supports-color', 'has-flag'].includes(name),
  )
  return { packages: packages.sort(), imported: readFileSync(list, 'utf8').match(/^file:.*/gm) }
}

const withHook = (hook) => `const { createWebhookApp } = await import('hookline')
  await createWebhookApp({ secret: 's', hook: ${hook} }).ready`

test('the receiver loads no framework, runner, parser or store', async () => {
  const { packages, imported } = await loadedBy(withHook('() => true'))
  expect(packages).toEqual(['debug', 'forwarded', 'ipaddr.js', 'ms', 'proxy-addr'])
  // What keeps the import fast: few files, and no CommonJS package for Node to scan.
  expect(imported.map((url) => url.replace(/.*\/dist\//, '').replace(/-[A-Z\d]{8}/, ''))).toEqual([
    'index.js',
    'chunks/chunk.js',
    'chunks/receiver-packages.cjs',
  ])
})

test('a built-in hook loads when it is named', async () => {
  const { packages } = await loadedBy(withHook("{ Run: { command: ['true'] } }"))
  expect(packages).toContain('picomatch')
  expect(packages).not.toContain('express')
})
