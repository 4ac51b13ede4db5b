// Runs hookline and the real webhook on the same files, flags and requests.
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { freePort, listening, program, start, temporaryFolder } from '../../support/processes.js'
import { cleanUpAfterAll } from '../shared-server.js'
import { startServer, writeFiles } from '../../server/command.js'
import { cases, elsewhere } from './cases/all.js'
import { RUNS, gets, observe, prepare } from './cases/case.js'
import { TEMPLATE_SECRET, examples } from './cases/manual.js'

/** Starts both in one folder. `filesFor` is given that folder. */
async function startBoth(flags, { hooks = [], filesFor = () => ({}), cleanUp = onTestFinished }) {
  const folder = temporaryFolder(cleanUp)
  const env = { ...prepare(folder, hooks), XXXTEST_SECRET: TEMPLATE_SECRET }
  writeFiles(folder, filesFor(folder))
  const args = (port) => ['-ip', '127.0.0.1', '-port', String(port), ...flags]
  const ours = await startServer(args(0), { folder, env, cleanUp, listen: [] })
  const port = await freePort()
  start(program('webhook'), args(port), { cwd: folder, env }, cleanUp)
  await listening(port)
  const theirs = { folder, url: `http://127.0.0.1:${port}` }
  return async (...exchange) => {
    const original = await observe(theirs, ...exchange)
    expect(await observe(ours, ...exchange)).toEqual(original)
  }
}

describe('with many hooks', () => {
  const cleanUp = cleanUpAfterAll()
  let compare
  beforeAll(async () => {
    const names = examples.map((_example, index) => `example-${index}`)
    const filesFor = (folder) =>
      Object.fromEntries(names.map((name, index) => [name, examples[index].textFor(folder, name)]))
    const flags = ['hooks.json', ...names].flatMap((name) => ['-hooks', name])
    compare = await startBoth(['-template', ...flags], { hooks: cases, filesFor, cleanUp })
  })

  cases.forEach(([name, , sent, expected], index) => {
    test(name, () => compare(`/hooks/case-${index}`, sent, expected))
  })
  test.each(elsewhere)('%s reaches no hook', (path, expected) => compare(path, {}, expected))
  examples.forEach(({ name, exchanges }, index) => {
    test(`the manual: ${name}`, async () => {
      for (const exchange of exchanges) await compare(`/hooks/example-${index}`, ...exchange)
    })
  })
})

test('-urlprefix, -http-methods, -header and a repeated -hooks', async () => {
  const flags =
    '-hooks hooks.json --hooks=more.yaml -urlprefix a/b -http-methods put,get -header X-A=b=c'
  const more = '- { id: x/é, execute-command: ./record.cjs, http-methods: [POST] }'
  const compare = await startBoth(flags.split(' '), {
    hooks: [['', {}]],
    filesFor: () => ({ 'more.yaml': more }),
  })
  await compare('/a/b/case-0', { method: 'PUT' }, { ...RUNS, headers: { 'x-a': 'b=c' } })
  await compare('/a/b/case-0', {}, { status: 405 })
  await compare('/a/b/x/%C3%A9', {}, RUNS)
  await compare('/hooks/case-0', {}, { status: 404 })
})

test('notes, anchors, a key given twice, and a hook with no command beside a good one', async () => {
  const text = `- _comment: the hooks of the site
- &base { execute-command: ./record.cjs, include-command-output-in-response: true }
- { id: blank, execute-command: "" }
- { <<: *base, id: good, owner: ops, success-http-response-code: 202, success-http-response-code: 201 }
---
- { id: later, execute-command: ./record.cjs }`
  const compare = await startBoth(['-hooks', 'a.yaml'], { filesFor: () => ({ 'a.yaml': text }) })
  await compare('/hooks/good', {}, { ...RUNS, status: 201 })
  await compare('/hooks/later', {}, { status: 404 })
})

test('an empty -urlprefix', async () => {
  const compare = await startBoth(['-urlprefix', ''], { hooks: [['', {}]] })
  await compare('/case-0', {}, RUNS)
  await compare('/other', {}, { status: 404, body: 'Hook not found.' })
})

test("YAML 1.1's booleans, anchors and merges, and JSON with YAML's liberties", async () => {
  const files = {
    'a.yaml': `- &base
  id: 1
  execute-command: ./record.cjs
  include-command-output-in-response: yes
  pass-arguments-to-command: [{source: string, name: on}, {source: string, name: 2020-01-01}]
- <<: *base
  id: merged
  pass-arguments-to-command: [{source: string, name: 42}]
- {<<: *base, id: inherited}`,
    'b.json': `[ # a comment\n{"id": 'loose', "execute-command": ./record.cjs}]`,
  }
  const compare = await startBoth(['-hooks', 'a.yaml', '-hooks', 'b.json'], {
    filesFor: () => files,
  })
  await compare('/hooks/1', {}, gets('true', '2020-01-01'))
  await compare('/hooks/merged', {}, gets('42'))
  await compare('/hooks/inherited', {}, gets('true', '2020-01-01'))
  await compare('/hooks/loose', {}, RUNS)
})

test("a template's trimming, comments, pipes and parentheses", async () => {
  const name =
    'a {{- /* c */ -}} b{{ getenv "UNSET" }} {{- `XXXTEST_SECRET` | getenv | js }}{{js (js "\\"")}}'
  const text = `[{"id": "t", "execute-command": "./record.cjs",
    "pass-arguments-to-command": [{"source": "string", "name": "${name}"}]}]`
  const compare = await startBoth(['-template'], { filesFor: () => ({ 'hooks.json': text }) })
  await compare('/hooks/t', {}, gets(`ab${TEMPLATE_SECRET}\\"`))
})
