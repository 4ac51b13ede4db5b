import { readdirSync } from 'node:fs'
import { expect, test } from 'vitest'
import { typeErrors } from '../support/compile.js'

const sourcesIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => /(?<!\.test)\.ts$/.test(name))
    .map((name) => `${folder}/${name}`)

test('the type tests and the examples compile', { timeout: 180_000 }, async () => {
  const files = [...sourcesIn('test/types'), ...sourcesIn('examples')]
  const flags = ['--skipLibCheck', '--noUncheckedIndexedAccess']
  expect(await typeErrors(files, undefined, flags)).toBe('')
})
