import { readdirSync } from 'node:fs'
import { expect, test } from 'vitest'
import { typeErrors } from '../support/compile.js'

const sourcesIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => /(?<!\.test)\.ts$/.test(name))
    .map((name) => `${folder}/${name}`)

// These need their runtimes' own declarations, which test/runtimes and test/toolchains have.
const OTHER_RUNTIMES = /^examples\/hosts\/((bun|deno|worker)\.ts$|(nest|next|vercel)\/)/

test('the type tests and the examples compile', { timeout: 180_000 }, async () => {
  const examples = sourcesIn('examples').filter((file) => !OTHER_RUNTIMES.test(file))
  const files = [...sourcesIn('test/types'), ...examples]
  const flags = ['--skipLibCheck', '--noUncheckedIndexedAccess', '--allowImportingTsExtensions']
  expect(await typeErrors(files, undefined, flags)).toBe('')
})
