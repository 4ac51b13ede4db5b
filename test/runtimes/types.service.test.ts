import { execFileSync } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { typeErrors } from '../support/compile.js'
import { temporaryFolder } from '../support/processes.js'
import { bunTypes, deno, workerTypes } from './binaries.js'

function denoTypes() {
  const file = join(temporaryFolder(), 'deno.d.ts')
  const env = { DENO_NO_UPDATE_CHECK: '1', DENO_DIR: temporaryFolder() }
  writeFileSync(file, execFileSync(deno(), ['types'], { env, maxBuffer: Infinity }))
  return file
}

test.each([
  ['bun.ts', bunTypes],
  ['deno.ts', denoTypes],
  ['worker.ts', workerTypes],
])("%s compiles with its runtime's declarations", { timeout: 180_000 }, async (recipe, types) => {
  const flags = ['--skipLibCheck', '--allowImportingTsExtensions']
  expect(await typeErrors([types(), `examples/hosts/${recipe}`], undefined, flags)).toBe('')
})
