import { describe, expect, test } from 'vitest'
import { z } from 'zod'
import { parseData } from '../../src/server/config/data.js'
import { checkShape } from '../../src/server/config/shape.js'
import { Report } from '../../src/server/report.js'
import { checked } from './checking.js'

const route = (text) => `routes:\n  /a:\n    ${text}\n`
const signed = (text) => route(`secret: s3cret\n    ${text}`)
const optionsOf = async (text, more?) => {
  const { plan, errors } = await checked(text, more)
  expect(errors).toBe('')
  return plan.routes[0].options
}

describe('a plain value where text is meant', () => {
  const words = ['5', '010', '1.10', '1e3', '0x1F', '-0', '.inf', '12345678901234567890']

  test('is an argument exactly as it was typed', async () => {
    const all = [...words, 'true', 'False', 'null', '~']
    const { hook } = await optionsOf(
      signed(`hook: { Run: { command: [echo, ${all.join(', ')}] } }`),
    )
    expect(hook[0].Run.command).toEqual(['echo', ...all])
  })

  test('keeps its spelling in JSON, in a key, and through an alias', async () => {
    const json = '{ "routes": { "/a": { "secret": 1.50, "events": [1.0] } } }'
    expect(await optionsOf(json)).toMatchObject({ secret: '1.50', events: ['1.0'] })
    const { hook, secret } = await optionsOf(
      `x-env: &env { A: 007, 010: true }
routes:
  /a:
    secret: [0123, { file: 1.10 }]
    hook:
      - When: { branch: 1.10, tag: [2.0] }
      - Run: { shell: x, env: { <<: *env, B: 1.0 } }`,
      { files: { '1.10': 'filed' } },
    )
    expect(secret).toEqual(['0123', 'filed'])
    expect(hook[0].When).toEqual({ branch: '1.10', tag: ['2.0'] })
    expect(hook[1].Run.env).toEqual({ A: '007', '010': 'true', B: '1.0' })
  })

  test('stays what it is where that is allowed too', async () => {
    const text = route(
      'secret: false\n    trustProxy: 1\n    hook: { When: { payload: { a: 1.10, b: true } } }',
    )
    expect(await optionsOf(text)).toMatchObject({
      secret: false,
      trustProxy: 1,
      hook: [{ When: { payload: { a: 1.1, b: true } } }],
    })
  })

  test('is text for a header, and gets a warning where a payload may hold either', async () => {
    const { plan, warnings } = await checked(
      signed(
        'hook: { When: { headers: { a: 010, b: [1.10, 12345678901234567890] }, payload: { c: 1.10, d: 5 } } }',
      ),
    )
    expect(plan.routes[0].options.hook[0].When.headers).toEqual({
      a: '010',
      b: ['1.10', '12345678901234567890'],
    })
    expect(warnings).toMatch(/^[^\n]*payload.c: It is compared as a number[^\n]*$/)
  })

  test("is a variable's value, unless it is blank", async () => {
    const { hook } = await optionsOf(
      signed('hook: { Run: { shell: x, env: { A: null, BYPASS: true } } }'),
    )
    expect(hook[0].Run.env).toEqual({ A: 'null', BYPASS: 'true' })
    expect((await checked(route('secret:'))).errors).toMatch(/secret: .* It is empty.$/)
  })

  test('gets a warning where webhook turns it into another word', async () => {
    const { routes, warnings } = await checked('- { id: yes, execute-command: true }')
    expect(routes[0][0]).toBe('/hooks/true')
    expect(warnings.match(/\S+: As in webhook.*/g)).toEqual([expect.stringMatching(/id: .*"true"/)])
  })

  test('gets a warning where true may have meant "any"', async () => {
    const { warnings } = await checked(signed('hook: { When: { tag: true } }'))
    expect(warnings).toMatch(/When.tag: It is taken as the text "true"/)
  })

  test.each(['true', 'false', 'null', '~'])('%s is never a secret or a file', async (word) => {
    for (const [text, key] of [
      [route(`secret: [${word}]`), 'secret'],
      [`queue: { file: q }\npage: { password: ${word} }\n${signed('')}`, 'page.password'],
      [signed(`hook: { Clone: { workTree: a, token: ${word} } }`), 'Clone.token'],
      [`queue: { url: ${word} }\n${signed('')}`, 'queue.url'],
      ...['DB_PASSWORD', 'PGPASS', 'MYSQL_PWD', 'AWS_SECRET_ACCESS_KEY'].map((name) => [
        signed(`hook: { Run: { shell: x, env: { ${name}: ${word} } } }`),
        name,
      ]),
      ...(word === 'false' ? [] : [[route(`secret: ${word}`), 'secret']]),
      ...(word === '~' ? [] : [[`logFile: ${word}\n${signed('')}`, 'logFile']]),
    ]) {
      expect((await checked(text)).errors).toContain(key)
    }
  })

  test('works for any schema, which needs to say nothing of it', () => {
    const schema = z.strictObject({ label: z.string().default(''), token: z.string().optional() })
    const read = (text) => {
      const report = new Report()
      return checkShape(schema, parseData({ path: 'a', text }, report), report)
    }
    expect(read('label: 1.10\ntoken: 007')).toEqual({ label: '1.10', token: '007' })
    expect(read('token: true')).toBeUndefined()
  })

  test('is text in a hooks file, but true is no secret', async () => {
    const hook = (match) =>
      `- id: 010\n  execute-command: x\n  trigger-rule:\n    match: { parameter: { source: url, name: token }, ${match} }`
    const { plan } = await checked(hook('type: value, value: 1.10'))
    expect(plan.routes[0].path).toBe('/hooks/010')
    for (const word of ['true', 'no', 'null']) {
      for (const match of ['type: value, value', 'type: payload-hmac-sha1, secret']) {
        expect((await checked(hook(`${match}: ${word}`))).errors).toMatch(/match.(value|secret): /)
      }
    }
  })

  test("is text in Git-Auto-Deploy's config, but true is no secret", async () => {
    const config = (more) =>
      `{ "repositories": [{ "url": "/a", "path": 1.0, "branch": 1.10, ${more} }] }`
    const { plan, routes } = await checked(
      config('"secret-token": 1e5, "header-filter": { "X-Event": 5 }'),
    )
    expect(plan.routes[0].options.secret).toEqual(['1e5'])
    expect(routes[0]).toContain('  Resets 1.0 to origin/1.10')
    expect(routes[0]).toContain('  Only if header x-event is "5"')
    for (const word of ['true', 'false', 'null']) {
      expect((await checked(config(`"secret-token": ${word}`))).errors).toContain('secret-token')
      expect((await checked(`[pullbot]\nsecret = ${word}`)).errors).toContain(
        'secret: It cannot be',
      )
    }
  })
})

describe('an x- key', () => {
  test('is ignored at any level', async () => {
    const { plan, errors, warnings } = await checked(`x-common: &common
  secret: s3cret
  x-why: shared
routes:
  x-old: { anything: [1] }
  /a:
    <<: *common
    hook:
      - x-note: first
        When: { x-comment: only pushes, headers: { x-github-event: push } }
      - Run: { shell: x, x-owner: ops, env: { x-y: z } }`)
    expect(errors + warnings).toBe('')
    expect(plan.routes).toHaveLength(1)
    const [when, run] = plan.routes[0].options.hook
    expect(when).toEqual({ When: { headers: { 'x-github-event': 'push' } } })
    expect(run.Run.env).toEqual({ 'x-y': 'z' })
  })

  test('is refused where it may be a header that fell out of `headers`', async () => {
    const { errors } = await checked(signed('hook: { When: { x-github-event: push } }'))
    expect(errors).toMatch(/When.x-github-event: This key is not supported/)
  })
})

describe("in Git-Auto-Deploy's config", () => {
  const config = (repository, more?) => ({ repositories: [{ url: '/a', ...repository }], ...more })

  test('false stands for no file', async () => {
    const { plan } = await checked(config({}, { 'log-file': false, 'pid-file': false }))
    expect(plan.settings).toMatchObject({ logFile: undefined, pidFile: undefined })
  })

  test.each([{ 'payload-filter': [{ _comment: 'a' }] }, { 'header-filter': { '//': 'a' } }])(
    'a note in %j stays a filter, with a warning',
    async (filter) => {
      const { routes, warnings } = await checked(config(filter))
      expect(routes[0].join()).toContain('Only if')
      expect(warnings).toContain('is a filter like any other')
    },
  )
})
