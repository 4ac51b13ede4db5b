import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { expect, test } from 'vitest'
import { start, temporaryFolder } from '../support/processes.js'

/** The packages that a program loads, by `import` or by `require`, in a new process. */
async function packagesLoadedBy(code) {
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
  return [...new Set(names)].filter((name) => !['supports-color', 'has-flag'].includes(name)).sort()
}

const withHook = (hook) => `const { createWebhookApp } = await import('hookline')
  await createWebhookApp({ secret: 's', hook: ${hook} }).ready`

test('the receiver loads no framework, runner, parser or store', async () => {
  const loaded = await packagesLoadedBy(withHook('() => true'))
  expect(loaded).toEqual(['debug', 'forwarded', 'ipaddr.js', 'ms', 'proxy-addr'])
})

test('a built-in hook loads when it is named', async () => {
  const loaded = await packagesLoadedBy(withHook("{ Run: { command: ['true'] } }"))
  expect(loaded).toContain('picomatch')
  expect(loaded).not.toContain('express')
})
