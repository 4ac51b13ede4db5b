import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import Ajv from 'ajv'
import { format, resolveConfig } from 'prettier'
import { expect, test } from 'vitest'
import { parse } from 'yaml'
import { z } from 'zod'
import { secretSchemas } from '../../src/server/config/normalize.js'
import { configSchema } from '../../src/server/own-format/schema.js'
import { PROJECT } from '../support/processes.js'
import { checked } from './checking.js'

const read = (name) => readFileSync(join(PROJECT, name), 'utf8')
const FILE = join(PROJECT, 'docs/config.schema.json')

/** Lets the schema accept what the server does: `x-` keys, and plain values as text. */
function addLeniency({ zodSchema, jsonSchema, path }) {
  if (jsonSchema.additionalProperties === false) jsonSchema.patternProperties = { '^x-': true }
  if (
    jsonSchema.propertyNames?.pattern &&
    !new RegExp(jsonSchema.propertyNames.pattern).test('x-a')
  ) {
    jsonSchema.propertyNames = {
      anyOf: [jsonSchema.propertyNames, { type: 'string', pattern: '^x-' }],
    }
    jsonSchema.patternProperties = { '^x-': true }
  }
  // A key is always text, and its schema may be shared with a value.
  if (Array.isArray(jsonSchema.propertyNames?.type)) {
    jsonSchema.propertyNames = { ...jsonSchema.propertyNames, type: 'string' }
  }
  if (jsonSchema.type !== 'string' || jsonSchema.enum || 'const' in jsonSchema) return
  // `pattern` does not apply to a number, so a text that cannot be one stays a string.
  if (path.includes('propertyNames') || !zodSchema.safeParse('1').success) return
  jsonSchema.type = ['string', 'number', ...(secretSchemas.has(zodSchema) ? [] : ['boolean'])]
}

// The draft that editors support best.
const made = z.toJSONSchema(configSchema, { target: 'draft-7', override: addLeniency })

if (process.env.UPDATE_SCHEMA) {
  const options = { ...(await resolveConfig(FILE)), filepath: FILE }
  writeFileSync(FILE, await format(JSON.stringify(made), options))
}
const shipped = JSON.parse(readFileSync(FILE, 'utf8'))
const validate = new Ajv({ allowUnionTypes: true, strictTypes: true }).compile(made)

test('the shipped schema is current (UPDATE_SCHEMA=1 writes it anew)', () => {
  expect(shipped).toEqual(made)
})

test('the schema and the server accept the documented configs', async () => {
  const documented = read('docs/server.md').match(/(?<=```yaml\n)[^`]+/g)
  expect(documented.length).toBeGreaterThanOrEqual(3)
  const names = documented.join().match(/(?<=env: )[A-Z_]+/g)
  const env = Object.fromEntries(names.map((name) => [name, 'a value that is long']))
  const files = { 'docs.secret': 'x', 'notify.js': '' }
  // A sample may show a few top-level keys alone.
  const whole = documented.map((text) =>
    /^routes:/m.test(text) ? text : `${text}routes: { /a: { secret: x } }`,
  )
  for (const text of [...whole, read('examples/server.yaml')]) {
    expect(validate(parse(text)) || validate.errors).toBe(true)
    expect(await checked(text, { env, files })).toMatchObject({ errors: '', warnings: '' })
  }
})

test.each([
  'x-a: 1\nroutes: { x-b: 1, /a: { x-c: [], secret: 123 } }',
  'routes: { /a: { secret: x, hook: { x-a: 1, Run: { command: [sleep, 5, true] } } } }',
])('the schema and the server accept %j', async (text) => {
  expect(validate(parse(text)) || validate.errors).toBe(true)
  expect((await checked(text)).errors).toBe('')
})

test.each([
  '{}',
  'routes: { /a: { secret: true } }',
  'routes: { /a: { hook: 5 } }',
  'routes: { site: {} }',
  'routes: { /a: { secrets: x } }',
  'routes: { /a: { secret: { env: A, file: b } } }',
  'routes: { /a: { hook: [[{ Deploy: {} }]] } }',
  'routes: { /a: { hook: { Other: {} } } }',
])('the schema refuses %s', (text) => {
  expect(validate(parse(text))).toBe(false)
})

test('the manual names every key', () => {
  const route = made.properties.routes.additionalProperties
  const keys = Object.keys({ ...made.properties, ...route.properties })
  expect(keys.filter((key) => !read('docs/server.md').includes(`\`${key}\``))).toEqual([])
})
