// What the original program ignores gets a warning, unless a check may be off because of it.
import { expect, test } from 'vitest'
import { checked } from '../server/checking.js'

const MATCH = '{ type: value, value: a long token, parameter: { source: url, name: token } }'
const hooks = (more) =>
  `- id: good\n  execute-command: x\n  trigger-rule: { match: ${MATCH} }\n- id: a\n  execute-command: x\n  ${more}\n`
const repository = (more, top = '') =>
  `{ ${top} "repositories": [{ "url": "/good", "secret-token": "s" }, { ${more} "url": "/a" }] }`
const ini = (more) =>
  `[repos]\nauth.path = .\n*.cmd = x\n[subscriptions]\na.url = *\na.subs = auth\n${more}`

// prettier-ignore
test.each([
  [hooks('_comment: the trigger-rule needs a secret'), /:6: \[1\]._comment: This key is unknown, and is ignored/],
  [hooks('"//": [one, two]\n  author: me\n  timeout: 5'), /"\/\/".*\n.*author.*\n.*timeout/],
  [hooks('response-mesage: hi'), /Is it response-message\?/],
  [hooks('trigger-rule-mismatch-http-respons-code: 403'), /Is it trigger-rule-mismatch-http-response-code\?/],
  [hooks(`trigger-rule: { description: why, match: ${MATCH} }`), /trigger-rule.description: This key is unknown/],
  [hooks(`trigger-rule: { match: ${MATCH}, owner: ops }`), /trigger-rule.owner: This key is unknown/],
  [hooks('pass-arguments-to-command: [{ source: string, name: a, Keep: true }]'), /\[0\].Keep: This key is unknown/],
  [hooks(`x-rule: &rule { match: ${MATCH} }\n  trigger-rule: *rule`), /x-rule: This key is unknown/],
  [hooks(`x-trigger-rule: &rule { match: ${MATCH} }\n  trigger-rule: *rule`), /x-trigger-rule: This key is unknown/],
  [`- &base { execute-command: x, trigger-rule: { match: ${MATCH} } }\n- { <<: *base, id: a }`, /\[0\]: This entry has no id/],
  [`- x-rules: [&rule { match: ${MATCH} }]\n${hooks('trigger-rule: *rule')}`, /\[0\]: This entry has no id/],
  [`- _comment: deploys\n-\n${hooks('')}`, /\[0\]._comment: .*\n.*\[1\]: This entry has no id/],
  ['[{ "_comment": "a",\n"_comment": "b", "id": "a", "execute-command": "x" }]', /:2: \[0\]._comment: It is given twice/],
  [`${hooks('')}---\n- id: b`, /:7: A second YAML document starts here, and is ignored/],
  [repository('"_comment": "the secret is elsewhere", "folder": "x",'), /_comment: This key is unknown.*\n.*folder: /],
  [repository('', '"//": "a", "//": "b", "name": "web",'), /given twice.*\n.*\n.*name: This key is unknown/],
  [repository('"prepull": null,', '"quiet": 1, "log-level": 20, "global_deploy": ["a", "b", "c"],'), /Only two commands count/],
  [repository('', '"daemon-mode": true,'), /daemon-mode: This key has no effect.*systemd/],
  [repository('', '"port": 1, "http-port": 2,'), /port: It is an older name of http-port, and overrides/],
  [ini('[notes]\nowner = me'), /\[notes\]: This section is unknown, and is ignored/],
  [ini('[repos]\nauth.comment = a\nauth.command = b'), /auth.comment: This key is unknown.*\n.*auth.command: /],
  [ini('b.subs = auth'), /It needs b.url beside it, and is ignored/],
  [ini('[subscriptions:other.invalid]\nb.url ='), /b.url: It must not be empty/],
])('%j loads with a warning', async (text, warning) => {
  const { plan, errors, warnings } = await checked(text, { name: 'config' })
  expect(errors).toBe('')
  expect(warnings).toMatch(warning)
  expect(plan).toBeDefined()
})

test('of a key that is given twice, the last value counts, as it was typed', async () => {
  for (const text of [
    '[{ "id": 1.0, "id": 2.0, "execute-command": "x" }]',
    '- { id: 1.0, id: 2.0, execute-command: x }',
  ]) {
    expect((await checked(text)).plan.routes.map(({ path }) => path)).toEqual(['/hooks/2.0'])
  }
})

const RULE = `{ match: ${MATCH} }`

// prettier-ignore
test.each([
  ...['trigger-rules', 'triger-rule', 'trigger_rule', 'triggerRule', '_trigger-rule', 'rules', 'conditions', 'anything', 'description'].map((key) => [hooks(`${key}: ${RULE}`), key]),
  [hooks(`triger-rule: &rule ${RULE}\n- { id: b, execute-command: x, trigger-rule: *rule }`), 'triger-rule'],
  [hooks(`\n- trigger-rule: &rule ${RULE}\n- { id: b, execute-command: x, trigger-rule: *rule }`), 'It is in an entry with no id'],
  [hooks(`x-rule: &unused ${RULE}`), 'x-rule'],
  [hooks(`trigger-rule:\n  match: ${MATCH}`), 'match'],
  [hooks(`\n- trigger-rule: ${RULE}`), 'trigger-rule: It is in an entry with no id'],
  [hooks(`response-headers:\n  - name: a\n    trigger-rule: ${RULE}`), 'trigger-rule'],
  [hooks(`trigger-rule: ${RULE}\n  trigger-rule: { and: [] }`), 'is given twice'],
  [hooks(`trigger-rule: { and: [], match: ${MATCH} }`), 'exactly one of'],
  [hooks(`trigger-rule: { match: ${MATCH}, negate: true }`), 'negate'],
  [hooks(`trigger-rule: { match: ${MATCH}, value: a }`), 'value'],
  [hooks('trigger-rule: { match: { type: value, vaule: a } }'), 'vaule'],
  ...['secret: x', 'http-method: [POST]', 'ip-whitelist: 10.0.0.1', 'disabled: true'].map((line) => [hooks(line), line.split(':')[0]]),
  ...['secret_token', 'secretToken', 'secrte-tokn', 'secret', 'token', 'filter', 'label-filter', 'payload_filters', 'brnach'].map((key) => [repository(`"${key}": "x",`), key]),
  [repository('"options": { "secret-token": "x" },'), 'options'],
  [repository('', '"secret-token": "x",'), 'secret-token'],
  [repository('', '"https-enabeld": true,'), 'https-enabeld'],
  [repository('"secret-token": "a", "secret-token": "b",'), 'is given twice'],
  [repository('', '"host": "0.0.0.0", "http-host": "127.0.0.1",'), 'older name of http-host'],
  ...['secret = x', 'a.branch = main', '[pullbot]\nsecert = x', '[pullbot]\ntoken = x', '[Pullbot]\nsecret = x', '[subscription:web]'].map((lines) => [ini(lines), 'is not supported']),
  [ini('  [pullbot]\n  secret = x'), 'An indented key or section'],
])('%j is refused, at the start too', async (text, cause) => {
  const { plan, errors } = await checked(text, { name: 'config', purpose: 'start' })
  expect(errors).toContain(cause)
  expect(plan).toBeUndefined()
})
