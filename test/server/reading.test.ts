import { execFileSync } from 'node:child_process'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { temporaryFolder } from '../support/processes.js'
import { checked } from './checking.js'

const YAML = `routes:
  /café:
    secret: s3cret
    events: [push]
    hook:
      - Run:
          shell: |
            echo één
            make
`
const DATA = {
  routes: {
    '/café': { secret: 's3cret', events: ['push'], hook: [{ Run: { shell: 'echo één\nmake\n' } }] },
  },
}
const utf16 = (text) => Buffer.from(text, 'utf16le')

const SAVED = {
  'a byte order mark': (text) => `\ufeff${text}`,
  'two marks': (text) => `\ufeff\ufeff${text}`,
  'UTF-16LE': (text) => utf16(`\ufeff${text}`),
  'UTF-16BE': (text) => utf16(`\ufeff${text}`).swap16(),
  'UTF-16LE with no mark': (text) => utf16(text),
  'UTF-16BE with no mark': (text) => utf16(text).swap16(),
  CRLF: (text) => text.replaceAll('\n', '\r\n'),
  CR: (text) => text.replaceAll('\n', '\r'),
  'Ctrl-Z': (text) => `${text}\x1a`,
  'stray spaces': (text) => `\n \n${text.replace(/(?<=[:\]{,t])\n/g, ' \t \n')}\n`,
  'an indented whole': (text) => text.replace(/^(?=.)/gm, '  '),
}

test.each(Object.entries(SAVED))('a config with %s is the same config', async (_, save) => {
  const { plan } = await checked(DATA, { name: 'clean.json' })
  const essence = ({ routes: [{ path, options, description }] }) => [
    path,
    options.secret,
    description,
  ]
  for (const text of [YAML, JSON.stringify(DATA, undefined, 2)]) {
    const saved = await checked(save(text), { name: 'config' })
    expect(saved.errors).toBe('')
    expect(essence(saved.plan)).toEqual(essence(plan))
  }
})

test.each([
  [
    'JSON with comments',
    'a.json',
    '// mine\n{ "routes": { /* one */ "/a": { "secret": "x", }, }, }',
  ],
  ['YAML in brackets', 'a.yml', '{ routes: { /a: { secret: x } } }'],
  ['document marks', 'a.yaml', '---\nroutes: { /a: { secret: x } }\n---\n'],
  ['merged aliases', 'a.yaml', 'routes:\n  /b: &b { secret: x }\n  /a: { <<: *b, safe: false }'],
])('%s is read', async (_, name, text) => {
  const { plan, errors } = await checked(text, { name })
  expect([errors, plan.routes[0].path, plan.routes[0].options.secret]).toEqual(['', '/a', 'x'])
})

const levels = Array.from({ length: 30 }, (_, at) => at)
const bomb = (join) =>
  `routes:\n  a0: &a0 {x: 1}\n${levels.map((at) => `  a${at + 1}: &a${at + 1} ${join(`*a${at}`)}\n`).join('')}`

test.each([
  ['Windows-1252', Buffer.from(YAML, 'latin1'), /line 2 is not UTF-8.*Save it as UTF-8/],
  ['UTF-32', Buffer.from('fffe000072000000', 'hex'), /UTF-32/],
  ['cut UTF-16', utf16(`\ufeff${YAML}`).subarray(0, 21), /starts as UTF-16/],
  ['NUL bytes', `${YAML}\0\0`, /NUL bytes/],
  ['nothing', ' \n', /hooks.yaml: The file is empty/],
  ['another kind of file', 'name: site\n', /format is unknown.*`routes` \(hookline\)/],
  ['too much', `${YAML}#${'x'.repeat(2 ** 20)}`, /larger than the limit of 1 MiB/],
  ['a tab', 'routes:\n\t/a: {}', /hooks.yaml:2: .*tab. Use spaces/],
  ['no-break spaces', 'routes:\n\u00a0\u00a0/a: {}', /hooks.yaml:2: .*no-break space/],
  ['a key twice', 'routes:\n  /a: {}\n  "/a": {}', /hooks.yaml:3: The key "\/a" is given twice/],
  ['a JSON key twice', '{"routes": {},\n"routes": {}}', /:2: The key "routes" is given twice/],
  ['__proto__', 'routes:\n  __proto__: {}', /:2: No key can be named/],
  ['two documents', `${YAML}---\n${YAML}`, /:10: A second YAML document/],
  ['deep YAML', `routes: ${'['.repeat(500_000)}`, /limit of 64 levels/],
  ['deep dashes', `routes:\n${'- '.repeat(400_000)}x`, /limit of 64 levels/],
  ['deep JSON', `{"routes": ${'['.repeat(500_000)}`, /limit of 64 levels/],
  ['an alias bomb', bomb((alias) => `[${alias}, ${alias}]`), /limit of 200000 values/],
  ['a merge bomb', bomb((alias) => `{<<: [${alias}, ${alias}]}`), /limit of 200000 values/],
  ['many aliases', `routes: [&a x${', *a'.repeat(1001)}]`, /aliases than the limit of 1000/],
  ['an alias in itself', 'routes: &a [*a]', /no finished anchor/],
  ['a merge of text', 'routes: { <<: x }', /"<<" key must be given a mapping/],
])('a file with %s is refused by its cause', async (_, content, message) => {
  const { plan, errors } = await checked(content)
  expect(errors).toMatch(message)
  expect(plan).toBeUndefined()
})

const many = (count, make) => Array.from({ length: count }, (_, at) => make(at))

test.each([
  [
    'unknown keys',
    `${many(1000, (at) => `k${at}: 1\n`).join('')}routes: { /a: {} }`,
    /^hooks.yaml:100: k99: This key is not/,
  ],
  ['empty routes', `routes:\n${many(1000, (at) => `  /${at}:\n`).join('')}`, /routes\["\/99"\]/],
  ['empty hooks', { routes: { '/a': { hook: many(1000, () => ({})) } } }, /hook\[99\]/],
  [
    'empty hooks of webhook',
    [{ id: 'a', 'execute-command': 'a' }, ...many(1000, () => ({}))],
    /\[50\]/,
  ],
  [
    'empty rules',
    [{ id: 'a', 'execute-command': 'a', 'trigger-rule': { or: many(1000, () => ({})) } }],
    /or\[99\]/,
  ],
  ['empty repositories', { repositories: many(1000, () => ({})) }, /repositories\[99\]/],
  [
    'empty commands',
    `[repos]\n${many(1000, (at) => `${at}.cmd =\n`).join('')}`,
    /:101: \[repos\] 99.cmd/,
  ],
])('checking a thousand %s stops at 100 errors, and nothing starts', async (_, content, last) => {
  const { plan, errors, warnings } = await checked(content, { purpose: 'start' })
  expect(errors.split('\n')).toHaveLength(100)
  expect(errors.split('\n').at(-1)).toMatch(last)
  expect(warnings).toContain('Checking stopped at 100 errors')
  expect(plan).toBeUndefined()
})

test('a tab is named, on whichever line of YAML it stands', async () => {
  const hooks =
    '- id: a\n  execute-command: b\n  http-methods:\n    - POST\n  response-message: c\n'
  for (const text of [YAML.replace(/shell: [^]*/, 'shell: make\n'), hooks]) {
    const lines = text.split('\n')
    const variants = lines.flatMap((line, at) =>
      [/^ +/, /^ {2}/, /(?<=^ *) {2}(?! )/].flatMap((spaces) =>
        spaces.test(line) ? lines.with(at, line.replace(spaces, '\t')).join('\n') : [],
      ),
    )
    for (const variant of [...variants, text.replaceAll('  ', '\t')]) {
      expect((await checked(variant)).errors, variant).toMatch(/indented with a tab/)
    }
  }
})

test.each([
  'routes: { /a: { secret: x, hook: { Run: { command: [./go] } } } }',
  'routes: { /a: { secret: x, hook: { Deploy: { workTree: ., command: { shell: sh go } } } } }',
  'routes: { /a: { secret: x, hook: { Release: { root: r, url: /a, restart: [$DIR/go] } } } }',
  'routes: { /a: { secret: x, onFailure: { Run: { shell: ./go } } } }',
  'routes: { /a: { secret: x, hook: { Release: { root: r, url: /a, health: { command: { shell: $DIR/go } } } } } }',
  '- { id: a, execute-command: go, command-working-directory: $DIR }',
  '{ "repositories": [{ "url": "/a", "deploy": "$DIR/go now" }] }',
  '[repos]\na.path = $DIR\na.cmd = ./go\n[subscriptions]\na.url = *\na.subs = a',
])('a script with CRLF line ends is named for %j', async (text) => {
  const folder = temporaryFolder()
  for (const end of ['\r\n', '\n']) {
    const files = { go: `#!/bin/sh${end}make${end}` }
    const { errors, warnings } = await checked(text.replace('$DIR', folder), { folder, files })
    expect([errors, /go has Windows \(CRLF\) line ends/.test(warnings)]).toEqual(['', end !== '\n'])
  }
})

test('curly quotes in JSON are named', async () => {
  const { errors } = await checked('{ "routes": {\n“/a”: {} } }', { name: 'hooks.json' })
  expect(errors).toMatch(/^hooks.json:2: This is not valid JSON.*curly quotes/)
})

test.each([
  '*hunter2',
  '!hunter2',
  '!hunter2 x',
  '&hunter2',
  '@hunter2',
  '|hunter2',
  '>hunter2',
  '"hunter2',
  '"hunter2\\q"',
  'hunter2: x',
  '{hunter2}',
  '{{hunter2}}',
  '[hunter2',
  '{ env: hunter2 }',
  '{ env: hunter2! }',
  '[x, { hunter2: 1 }]',
  'x\n    secret:hunter2: 1',
  'x\n    secret hunter2',
])('the error for `secret: %s` does not give it away', async (value) => {
  const { errors } = await checked(`routes:\n  /a:\n    secret: ${value}\n`)
  expect(errors).toMatch(/^hooks.yaml:\d/)
  expect(errors).not.toContain('hunter2')
})

test('a named pipe or a folder as a secret is refused, and nothing waits', async () => {
  const folder = temporaryFolder()
  execFileSync('mkfifo', [join(folder, 'pipe')])
  const config = 'routes: { /a: { secret: [{ file: pipe }, { file: . }] } }'
  expect((await checked(config, { folder })).errors).toMatch(/not a regular file.*\n.*is a folder/)
})

test.each([
  [
    'a route that is not valid',
    `routes:\n  /${'a'.repeat(40)}/hunter2-and-some-more-words:\n    secret: hunter2-and-some-more-words\n    safe: 1`,
  ],
  [
    'a route with its secret in a variable',
    'routes: { /a/hunter2hunter2: { secret: { env: S }, other: 1 } }',
  ],
  [
    'a route with its secret in a file',
    'routes: { /a/hunter2filed: { secret: { file: s }, other: 1 } }',
  ],
  ['an unguessable id', '- { id: hunter2f9a8b7c6d5e4, execute-command: a }'],
  ['an id from a template', '- { id: "a-{{ getenv `S` }}", execute-command: a }'],
  [
    'a message from a template',
    '- { id: a, execute-command: a, response-message: "{{ cat `$DIR/s` }}" }',
  ],
  [
    'filters',
    {
      repositories: [
        {
          url: '/a',
          'header-filter': { 'X-Mine': 'hunter2' },
          filters: [{ key: 'hunter2', a: { token: 'hunter2' } }],
        },
      ],
    },
  ],
])('what check has to say of %s holds no secret once it is masked', async (_, content) => {
  const folder = temporaryFolder()
  const text = typeof content === 'string' ? content.replace('$DIR', folder) : content
  const flags = String(text).includes('{{') ? [{ spelling: '-template' }] : []
  const options = { folder, flags, env: { S: 'hunter2hunter2' }, files: { s: 'hunter2filed\n' } }
  const { routes, errors, warnings, secrets } = await checked(text, options)
  const printed = secrets.mask([routes, errors, warnings].join())
  expect(printed).toMatch(/\*\*\*|…/)
  expect(printed).not.toContain('hunter2')
})
