import { expect, test } from 'vitest'
import { checked } from './checking.js'

const route = (text) => `routes:\n  /a:\n    ${text}\n`
const signed = (text) => route(`secret: x\n    ${text}`)

test.each([
  ['prot: 80\nroutes: { /a: {} }', /^hooks.yaml:1: prot: This key is not supported.* port,/],
  [
    'port: "80"\nroutes: { /a: {} }',
    /:1: port: It must be a number, but is a string. Write it with no quotes/,
  ],
  ['port: 70000\nroutes: { /a: {} }', /:1: port: It must be at most 65535/],
  ['routes: {}', /:1: routes: There is no route/],
  ['routes:', /:1: routes: It must be a mapping.*, but is empty/],
  ['routes:\n  site: {}', /:2: routes.site: It must be a path such as \/site/],
  ['routes:\n  "/site ": {}', /:2: routes\["\/site "\]: It must be a path/],
  ['routes:\n  /a/../b: {}', /It must be a path/],
  ['routes:\n  /a: {}\n  /a/: {}', /:3: routes\["\/a\/"\]: Another route has the path \/a/],
  [route('secrets: x'), /:3: routes\["\/a"\].secrets: This key is not supported.* secret,/],
  [route('secret:'), /:3: routes\["\/a"\].secret: It must be text in quotes, \{ env/],
  [route('secret: ""'), /secret: It must not be empty/],
  [route('secret: ${SECRET}'), /secret: Variables are not expanded.*\{ env: NAME \}/],
  [route('secret: { env: UNSET }'), /:3: .*secret: The variable UNSET is not set/],
  [route('secret: [x, { env: EMPTY }]'), /secret\[1\]: The variable EMPTY is empty/],
  [route('secret: { env: toString }'), /is not set/],
  [route('secret: { file: none }'), /secret: none cannot be read: there is no such file/],
  [route('provider: gitlab'), /:2: routes\["\/a"\]: .*Set a `secret`/],
  [signed('safe: yes'), /:4: .*safe: It must be true or false/],
  [signed('events: push'), /events: It must be a list/],
  [signed('events: ["push "]'), /events\[0\]: It has a stray space/],
  [signed('provider: hub'), /provider: It must be one of .*github/],
  [signed('access: [{ allow: 10/8 }]'), /:2: .*`access\[0\].allow` must be .*written in full/],
  [signed('hook: Deploy'), /:4: .*hook: It must be When, Run, .* with its options/],
  [signed('hook: [{ deploy: {} }]'), /hook\[0\]: It must be When, Run, /],
  [signed('hook: { When: {}, Run: { shell: x } }'), /Give each hook a "- " of its own/],
  [signed('hook: { +./a.js: 1, +./b.js: 2 }'), /Give each hook a "- " of its own/],
  [signed('hook: [{}]'), /hook\[0\]: It must be When/],
  [signed('hook: { Deploy: { worktree: x } }'), /workTree: It is missing.*\n.*worktree: This key/],
  [signed('hook: [{ Run: { command: make all } }]'), /hook\[0\].Run.command: .*use `shell`/],
  [signed('hook: { Run: {} }'), /:4: .*hook.Run: .*needs either `command` or `shell`/],
  [
    signed('hook:\n    - Run: { shell: x }\n    - Clone: { workTree: a, branch: a.. }'),
    /:6: .*hook\[1\].Clone: .*branch/,
  ],
  [signed('hook: { Clone: { workTree: a, url: { env: UNSET } } }'), /^.*UNSET is not set.*$/],
  [`\`\`\`yaml\n${signed('')}\`\`\``, /starts with ```: remove/],
  [
    `queue: { file: q }\npage: { password: "a\\nb" }\n${signed('')}`,
    /:2: page.password: .*line break/,
  ],
  [signed('hook: { When: { branch: “main” } }'), /When.branch: It has .*a curly quote/],
  [signed('hook: { When: { payload: { a: { regex: "(" } } } }'), /not a valid regular/],
  [signed('hook: { When: { payload: { id: 9007199254740993 } } }'), /too long to be compared/],
  [signed('hook: +./none.js'), /:4: .*hook: This module is not found/],
  [signed('hook: +none'), /This module is not found/],
  [signed('queue: { concurrency: 2 }'), /queue: Add a top-level `queue`/],
  [`queue: {}\n${signed('')}`, /:1: queue: It needs either `file`.* or `url`/],
  [`queue: { file: q, leaseMs: 1 }\n${signed('')}`, /`leaseMs` must be/],
  [`queue: { file: q }\n${signed('queue: { name: /b }')}  /b: {}`, /queue has this name/],
  [`page: { password: x }\n${signed('')}`, /:1: page: No route has a queue/],
  [`queue: { file: q }\npage: { path: /a, password: x }\n${signed('')}`, /page has this path/],
  [`tls: { cert: none, key: none }\n${signed('')}`, /TLS certificate: none cannot be read/],
])('%j is refused with its place and its fix', async (text, message) => {
  const { plan, errors } = await checked(text, { env: { EMPTY: '' } })
  expect(errors).toMatch(message)
  expect(plan).toBeUndefined()
})

test.each([
  [route('hook: { Run: { shell: x } }'), /^hooks.yaml:2: .*\/a runs commands with no authenti.*$/],
  [route('secret: false\n    hook: { Clone: { workTree: x } }'), /no authentication/],
  [route('events: [push]'), /It has no `secret`/],
  [route('secret: " x"'), /starts or ends with whitespace/],
  [`health: /a\n${signed('')}`, /hides the health route/],
  [signed('hook: { Run: { shell: x, env: { A: x } } }'), /:4: .*env.A: .*will not be set/],
  [signed('hook: { Run: { shell: x, env: { A: y } } }'), /^$/],
  [route('secret: false'), /^$/],
])('%j is valid, with the warnings %s', async (text, message) => {
  const { errors, warnings } = await checked(text)
  expect([errors, warnings]).toEqual(['', expect.stringMatching(message)])
})

test.each([
  ['s3cret\n', 's3cret'],
  ['\ufeffs3cret\r\n\r\n', 's3cret'],
  [Buffer.from('\ufeffs3cret\r\n', 'utf16le'), 's3cret'],
  [' two words \n', ' two words '],
])('the secret file %j holds %j', async (secret, expected) => {
  const { plan } = await checked(route('secret: { file: secret }'), { files: { secret } })
  expect(plan.routes[0].options.secret).toBe(expected)
})

test('a condition may be a pattern, or a list with patterns', async () => {
  const when = '{ payload: { a: [1, { regex: ^x }] }, headers: { B: { regex: y$ } } }'
  const { plan } = await checked(signed(`hook: { When: ${when} }`))
  expect(plan.routes[0].options.hook).toEqual([
    { When: { payload: { a: [1, /^x/] }, headers: { B: /y$/ } } },
  ])
})
