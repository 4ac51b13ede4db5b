import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { PROJECT } from '../support/processes.js'
import { hookline } from './in-process.js'

const read = (name) => readFileSync(join(PROJECT, name), 'utf8')

test.each([
  ['--help'],
  ['help serve'],
  ['check -h'],
  ['send --help'],
  ['help deliveries'],
  ['help deliveries show'],
  ['releases --help'],
  ['rollback --help'],
  ['hooks --help'],
  ['help hooks ensure'],
  ['recover --help'],
])('`%s` gives examples, and only flags that the manual has', async (line) => {
  const { code, stdout } = await hookline(line.split(' '))
  expect([code, stdout]).toEqual([0, expect.stringContaining('Examples:\n  hookline ')])
  const command = line.replace(/^help | ?--help$| -h$/, '')
  expect(stdout).toContain(`Usage: hookline ${command}`)
  const flags = stdout.split('Flags of the')[0].match(/(?<=^ {2})--[\w-]+/gm) ?? []
  expect(flags.filter((flag) => !read('docs/cli.md').includes(`\`${flag}`))).toEqual([])
})

test.each([
  ['', /Usage: hookline/],
  ['serv', /unknown command 'serv'.*\n.*serve/],
  ['check a.yaml --prot=hunter2', /unknown option '--prot'/],
  ['check a.yaml -hoks', /unknown option '-hoks'/],
  ['check a.yaml --port 8o', /whole number from 0 to 65535/],
  ['check a.yaml --host=', /must not be empty/],
  ['check a.yaml --tls-key k', /go together/],
  ['send http://127.0.0.1:1 --secret hunter2', /Use --secret-env or --secret-file/],
  ['send localhost:3000', /must be whole/],
  ['hooks list --token=hunter2', /Use --token-env or --token-file/],
  ['hooks list', /--repo/],
  ['check', /No config is given/],
  ['check none.json -hooks', /-hooks: Its value is missing/],
  ['serve --config', /--config: Its value is missing/],
  ['check hooks.json -port eighty', /-port: /],
  ['check hooks.json -verbose=maybe', /-verbose: It takes no value/],
  ['send me:hunter2@localhost/site', /'url'.*must be whole/],
  ['send http://127.0.0.1:1 --delivery a\nb', /--delivery has a character/],
  ['send http://127.0.0.1:1 --event €', /--event has a character/],
  ['send http://127.0.0.1:1 --secret-env=', /--secret-env.*must not be empty/],
  ['deliveries replay q.db', /either a delivery's id or --state/],
  ['deliveries replay q.db rec_1 --state failed', /either a delivery's id or --state/],
  ['deliveries replay q.db --state waiting', /done, declined, failed/],
  ['deliveries show q.db rec_1 --follow --payload', /cannot be used with/],
  ['hooks list --repo site', /--repo.*'site'.*owner\/name/],
  ['hooks list --repo https://hunter2@example.com/o/r', /--repo.*owner\/name/],
  ['hooks list --org o/r', /--org.*organisation's name/],
  ['hooks list --repo o/r --base-url me:hunter2@example.com', /--base-url.*must be a URL/],
  ['hooks ping abc --repo o/r', /'webhook'.*id or its URL/],
  ['hooks ping localhost:3000 --repo o/r', /'webhook'.*id or its URL/],
  ['hooks test 1 --org o', /`test` needs --repo/],
  ['hooks ensure example.com --repo o/r', /'url'.*must be whole/],
  [
    'hooks ensure https://example.com --repo o/r --events issues.opened',
    /--events.*without an action/,
  ],
  ['recover --repo o/r --webhook abc', /--webhook.*id or its URL/],
  ['\u009b2J', /unknown command '[ -~]+'/],
  ['recover --since 2026-02-30', /Give an age/],
])('`%s` is wrong usage', async (line, message) => {
  const { code, stdout, stderr } = await hookline(line.split(' ').filter(Boolean), {
    files: { 'hooks.json': [{ id: 'a', 'execute-command': 'true' }] },
  })
  expect([code, stdout, stderr]).toEqual([2, '', expect.stringMatching(message)])
  expect(stderr).not.toContain('hunter2')
})
