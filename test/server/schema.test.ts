import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import Ajv from 'ajv'
import { format, resolveConfig } from 'prettier'
import { expect, test } from 'vitest'
import { parse } from 'yaml'
import { z } from 'zod'
import { configSchema } from '../../src/server/own-format/schema.js'
import { PROJECT } from '../support/processes.js'
import { checked } from './checking.js'

const read = (name) => readFileSync(join(PROJECT, name), 'utf8')
const FILE = join(PROJECT, 'docs/config.schema.json')
// The draft that editors support best.
const made = z.toJSONSchema(configSchema, { target: 'draft-7' })

if (process.env.UPDATE_SCHEMA) {
  const options = { ...(await resolveConfig(FILE)), filepath: FILE }
  writeFileSync(FILE, await format(JSON.stringify(made), options))
}
const shipped = JSON.parse(readFileSync(FILE, 'utf8'))
const validate = new Ajv({ allowUnionTypes: true }).compile(shipped)

test('the shipped schema is current (UPDATE_SCHEMA=1 writes it anew)', () => {
  expect(shipped).toEqual(made)
})

test('the schema and the server accept the documented configs', async () => {
  const documented = read('docs/server.md').match(/(?<=```yaml\n)[^`]+/g)
  expect(documented).toHaveLength(3)
  const names = ['WEBHOOK_SECRET', 'SLACK_SECRET', 'CDN_TOKEN', 'PAGE_PASSWORD']
  const env = Object.fromEntries(names.map((name) => [name, 'a value that is long']))
  const files = { 'docs.secret': 'x', 'notify.js': '' }
  for (const text of [...documented, read('examples/server.yaml')]) {
    expect(validate(parse(text)) || validate.errors).toBe(true)
    expect(await checked(text, { env, files })).toMatchObject({ errors: '', warnings: '' })
  }
})

test.each([
  '{}',
  'routes: { site: {} }',
  'routes: { /a: { secrets: x } }',
  'routes: { /a: { secret: { env: A, file: b } } }',
  'routes: { /a: { hook: [[{ Deploy: {} }]] } }',
  'routes: { /a: { hook: { Other: {} } } }',
])('the schema refuses %s', (text) => {
  expect(validate(parse(text))).toBe(false)
})

test('the manual names every key', () => {
  const route = shipped.properties.routes.additionalProperties
  const keys = Object.keys({ ...shipped.properties, ...route.properties })
  expect(keys.filter((key) => !read('docs/server.md').includes(`\`${key}\``))).toEqual([])
})
