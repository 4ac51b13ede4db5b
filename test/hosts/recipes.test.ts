import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { PROJECT } from '../support/processes.js'

const read = (path) => readFileSync(join(PROJECT, path), 'utf8')

// The blocks import one another, so they are marked `typescript`, which the test of single samples
// passes over. They are compiled as files, in test/types, test/runtimes and test/toolchains.
test('docs/hosts.md shows each file of examples/hosts as it is, or links to it', () => {
  const page = read('docs/hosts.md')
  const blocks = page.matchAll(/(?:<!-- (\S+) -->\n\n)?```\w*\n([^]*?)```/g)
  const shown = [...blocks].map(([, path, code]) => [path, code])
  const files = readdirSync(join(PROJECT, 'examples/hosts'), { recursive: true })
    .filter((name) => name.includes('.'))
    .map((name) => `examples/hosts/${name}`)
    .filter((path) => !page.includes(`](../${path})`))
  expect(shown.sort()).toEqual(files.map((path) => [path, read(path)]).sort())
})
