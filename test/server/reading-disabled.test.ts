// An error in one hook disables that hook at the start, and fails `check` and a reload.
import { expect, test } from 'vitest'
import { hooks, ini, own, repositories, signedWith, touching } from './broken-hooks.js'
import { checked } from './checking.js'

const TEMPLATE = [{ spelling: '-template', value: undefined }]

// prettier-ignore
test.each([
  [own('{ secret: "" }'), '/dead'],
  [own('{ secret: { env: UNSET } }'), '/dead'],
  [own('{ secret: { file: none } }'), '/dead'],
  [own('{ secret: x, hook: { Run: { shell: "" } } }'), '/dead'],
  [own('{ secret: x, hook: { Run: { command: [""] } } }'), '/dead'],
  [own(''), '/dead'],
  [hooks('id: dead'), '/hooks/dead'],
  [hooks('id: dead, execute-command: " "'), '/hooks/dead'],
  [hooks('execute-command: x'), 'The hook at [0], which has no id,'],
  [hooks(signedWith('')), '/hooks/dead'],
  [hooks(signedWith('x{{ getenv `UNSET` }}')), '/hooks/dead', TEMPLATE],
  [hooks(signedWith('x{{ cat `none` }}')), '/hooks/dead', TEMPLATE],
  [hooks(`${touching('dead')}, trigger-rule: { match: { type: ip-whitelist, ip-range: here } }`), '/hooks/dead'],
  [`${hooks(touching('dead'))}\n- { ${signedWith('a')} }`, '/hooks/dead'],
  [repositories({ 'secret-token': '' }), 'repositories[0] (https://example.test/dead)'],
  [repositories({ 'header-filter': { 'X-Token': '' } }), 'repositories[0] (https://example.test/dead)'],
  [repositories({ path: 'a', branch: 'a..' }), 'repositories[0] (https://example.test/dead)'],
  [ini('[repos]\ndead.cmd ='), 'dead.cmd'],
  [ini('[repos]\ndead.cmd = date +%F'), 'dead.cmd'],
  [ini('dead.subs = lost'), 'lost.path'],
  [ini('dead.subs = dead+/(?=a)/'), 'The subscription dead'],
])('%j disables %s', async (content, name, flags = []) => {
  const started = await checked(content, { flags, purpose: 'start' })
  expect(started.plan).toBeDefined()
  expect(started.errors).not.toBe('')
  expect(started.warnings.match(/^.*(?= is disabled)/gm)).toEqual([name])
  for (const { path, description } of started.plan.routes) {
    expect(description[0] === 'Disabled').toBe(path.endsWith('dead'))
  }
  for (const purpose of ['', 'reload']) {
    expect((await checked(content, { flags, purpose })).plan).toBeUndefined()
  }
})

test.each([
  ['an unknown key', own('{ secrets: x }')],
  ['a misspelled hook', own('{ secret: x, hook: [{ Wen: { branch: a } }] }')],
  ['an error outside the routes', `port: x\n${own('{}')}`],
  ['no working route', 'routes: { /a: { secret: "" } }'],
  ['no working hook', '- { id: a, execute-command: "" }'],
  ['no working repository', { repositories: [{ url: '/a', 'secret-token': '' }] }],
  ['a blank secret for all', ini('[pullbot]\nsecret =')],
])('a config with %s does not start', async (_, content) => {
  expect(await checked(content, { purpose: 'start' })).toMatchObject({
    plan: undefined,
    errors: expect.stringMatching(/./),
  })
})

test.each([
  [own('{ secret: { env: A }, safe: maybe }'), []],
  [hooks(`${signedWith('{{ getenv `A` }}')}, http-methods: 1`), TEMPLATE],
])("no command inherits a disabled hook's secret, case %#", async (content, flags) => {
  const env = { A: 'a secret', B: 'other' }
  const { plan, secrets } = await checked(content, { env, flags, purpose: 'start' })
  secrets.removeFrom(env)
  expect([plan.routes.length, env]).toEqual([2, { B: 'other' }])
})
