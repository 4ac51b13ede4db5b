import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { typeErrors } from './support/compile.js'
import { PAGES, botProject } from './support/manual.js'
import { samplesIn } from './support/samples.js'

const EXPORTS = {
  hookline: 'createWebhookApp on all respond keepRawBody',
  '@octokit/auth-app': 'createAppAuth',
  vitest: 'test expect',
  'hookline/hooks': 'when run serial clone deploy release',
  'hookline/sqlite': 'sqliteQueue',
  'hookline/redis': 'redisQueue',
  'hookline/github': 'githubHooks githubRanges',
}

/** What a snippet may take from the text around it. */
const GIVEN = `${Object.entries(EXPORTS)
  .flatMap(([from, names]) =>
    names.split(' ').map((name) => `declare const ${name}: typeof import('${from}').${name}`),
  )
  .join('\n')}
declare const secret: string, token: string, url: string, workTree: string
declare const appId: number, installationId: number, privateKey: string
declare const express: typeof import('express')
declare const site: import('hookline/hooks').ReleaseHook
declare const build: import('hookline').HookFunction
declare const hook: import('hookline').HookFunction
declare const webhook: import('hookline').WebhookApp
declare const queue: import('hookline/sqlite').DeliveryQueue
declare const app: import('express').Express
`

/** A snippet such as `hook: […]` is some of an app's options. */
const asProgram = (code) => (/^\w+: /.test(code) ? `createWebhookApp({\n${code}})` : code)

test('every snippet in the manual type-checks', { timeout: 180_000 }, async () => {
  const cwd = botProject()
  writeFileSync(join(cwd, 'given.d.ts'), GIVEN)
  const files = PAGES.flatMap((page) =>
    samplesIn(page, 'ts|js').map((code, at) => {
      // Untyped JavaScript is checked for its syntax alone.
      const extension = /\brequire\(|\bglobalThis\./.test(code) ? 'mjs' : 'mts'
      const name = `${page.replace(/\W/g, '-')}-${at + 1}.${extension}`
      writeFileSync(join(cwd, name), asProgram(code))
      return name
    }),
  )
  expect(files.length).toBeGreaterThan(40)
  expect(await typeErrors(['given.d.ts', ...files], cwd, ['--skipLibCheck', '--allowJs'])).toBe('')
})
