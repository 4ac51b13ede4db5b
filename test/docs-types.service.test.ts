import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { typeErrors } from './support/compile.js'
import { PAGES, userProject } from './support/manual.js'
import { samplesIn } from './support/samples.js'

test('every sample that starts with an import type-checks', { timeout: 180_000 }, async () => {
  const cwd = userProject()
  const files = PAGES.flatMap((page) =>
    samplesIn(page).flatMap((code, at) => {
      if (!code.startsWith('import ')) return []
      const name = `${page.replace(/\W/g, '-')}-${at + 1}.mts`
      writeFileSync(join(cwd, name), code)
      return [name]
    }),
  )
  expect(files.length).toBeGreaterThan(3)
  expect(await typeErrors(files, cwd)).toBe('')
})
