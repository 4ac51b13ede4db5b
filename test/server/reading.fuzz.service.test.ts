import fc from 'fast-check'
import { expect, test } from 'vitest'
import { stringify } from 'yaml'
import { parseData } from '../../src/server/config/data.js'
import { decodeText } from '../../src/server/config/text.js'
import { takeFlags } from '../../src/server/flags.js'
import { Failure, Report } from '../../src/server/report.js'
import { temporaryFolder } from '../support/processes.js'
import { checked } from './checking.js'

const runs = {
  numRuns: Number(process.env.FUZZ_RUNS ?? 300),
  seed: Number(process.env.FUZZ_SEED ?? 1),
}

test('any bytes give text or a named cause', () => {
  const property = fc.property(fc.uint8Array(), (bytes) => {
    try {
      expect(decodeText(Buffer.from(bytes))).not.toContain('\0')
    } catch (error) {
      expect(error).toBeInstanceOf(Failure)
    }
  })
  fc.assert(property, runs)
})

test('what JSON or YAML can write is read back', () => {
  const data = fc.jsonValue({ maxDepth: 4 }).map((value) => JSON.stringify({ value }))
  const property = fc.property(data, fc.boolean(), (json, asYaml) => {
    fc.pre(!json.includes('"__proto__"') && !json.includes('"<<"'))
    const text = asYaml ? stringify(JSON.parse(json)) : json
    expect(parseData({ path: 'config', text }, new Report())?.value).toEqual(JSON.parse(json))
  })
  fc.assert(property, runs)
})

const CONFIGS = [
  'routes:\n  /a: &a\n    secret: hunter2\n    hook:\n      - When: { branch: [x] }\n      - Run: { shell: x }\n  /b: { <<: *a }\n',
  '{ "routes": {\n"/a": { "secret": "hunter2", "access": [{ "allow": "all" }] } } }',
]

test('a damaged config gives a plan or an error, and never a crash', async () => {
  const folder = temporaryFolder()
  const piece = fc.constantFrom(...'{}[]:,"\'\n\t *&!|>#-?%\\', '', '<<', '---', '\u00a0', '//')
  const edits = fc.array(fc.tuple(fc.nat(130), fc.nat(3), piece), { minLength: 1, maxLength: 4 })
  const property = fc.asyncProperty(fc.constantFrom(...CONFIGS), edits, async (config, changes) => {
    const text = changes.reduce(
      (rest, [at, cut, put]) => rest.slice(0, at) + put + rest.slice(at + cut),
      config,
    )
    const { plan, errors } = await checked(text, { folder })
    expect(plan === undefined).toBe(errors.startsWith('hooks.yaml'))
  })
  await fc.assert(property, runs)
})

test("no argument is lost between a format's flags and the rest", () => {
  const flags = [{ spellings: ['-hooks'], value: 'file' }, { spellings: ['-verbose'] }]
  const word = fc.constantFrom('-hooks', '-verbose', '--port', '--watch', '--', 'file', '-x', '')
  const own = new Map([
    ['--port', true],
    ['--watch', false],
  ])
  const property = fc.property(fc.array(word), (args) => {
    const { given, rest } = takeFlags(args, [{ flags }], own)
    const taken = given.flatMap(({ spelling, value }) => [spelling].concat(value ?? []))
    expect([...taken, ...rest].sort()).toEqual(args.toSorted())
  })
  fc.assert(property, runs)
})
