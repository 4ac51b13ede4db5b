import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { transformSync } from 'esbuild'
import { expect, test } from 'vitest'
import { PROJECT } from '../support/processes.js'

const folder = join(PROJECT, 'src/hosts')

test.each(readdirSync(folder))('%s holds no check of its own', (name) => {
  const source = readFileSync(join(folder, name), 'utf8')
  // What is left without types and comments.
  const { code } = transformSync(source, { loader: 'ts', minifyWhitespace: true })
  // An adapter may hand its request to the flow, which makes every check.
  const rest = code.replace('import{receive}from"../receive/flow.js"', '')
  expect(rest, 'a means of checking').not.toMatch(/"(\.\.\/\w+\/|node:crypto|ipaddr|proxy-addr)/)
  expect(code, 'a refusal').not.toMatch(/\b[45]\d\d\b/)
  expect(code, 'a thing to check').not.toMatch(/"POST"|signature|JSON\.parse|"x-/i)
})
