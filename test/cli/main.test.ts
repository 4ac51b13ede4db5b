import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { BIN, hookline } from '../server/command.js'
import { PROJECT } from '../support/processes.js'

const read = (name) => readFileSync(join(PROJECT, name), 'utf8')

test("it is a program, and its version is the package's", async () => {
  expect(readFileSync(BIN, 'utf8')).toMatch(/^#!\/usr\/bin\/env node\n/)
  const { version } = JSON.parse(read('package.json'))
  expect(await hookline(['--version'])).toMatchObject({ code: 0, stdout: `${version}\n` })
})

test.each([
  ['--help'],
  ['help serve'],
  ['check -h'],
  ['send --help'],
  ['help deliveries'],
  ['hooks --help'],
  ['help hooks ensure'],
  ['recover --help'],
])('`%s` gives examples, and only flags that the manual has', async (line) => {
  const { code, stdout } = await hookline(line.split(' '))
  expect([code, stdout]).toEqual([0, expect.stringContaining('Examples:\n  hookline ')])
  const command = line.replace(/^help | ?--help$| -h$/, '')
  expect(stdout).toContain(`Usage: hookline ${command}`)
  const flags = stdout.split('Flags of the')[0].match(/(?<=^ {2})--[\w-]+/gm) ?? []
  expect(flags.filter((flag) => !read('docs/command.md').includes(`\`${flag}`))).toEqual([])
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
  ['recover --since 2026-02-30', /Give an age/],
])('`%s` is wrong usage', async (line, message) => {
  const { code, stdout, stderr } = await hookline(line.split(' ').filter(Boolean))
  expect([code, stdout, stderr]).toEqual([2, '', expect.stringMatching(message)])
  expect(stderr).not.toContain('hunter2')
})

// The last three come with the receiver. No framework, parser, runner or store may.
test.each([
  ['--version', 'commander debug ipaddr.js proxy-addr'],
  ['send --help', '@octokit/webhooks-methods commander debug ipaddr.js proxy-addr'],
])('`%s` loads no package but %s', async (line, expected) => {
  const files = {
    'start.mjs': `import { register } from 'node:module'; register('./note.mjs', import.meta.url)`,
    'note.mjs': `import { appendFileSync } from 'node:fs'
      export function resolve(name, context, next) {
        if (!/^(node:|file:|[./])/.test(name)) appendFileSync('loaded', name + '\\n')
        return next(name, context)
      }`,
  }
  const env = { NODE_OPTIONS: '--import ./start.mjs' }
  const { folder } = await hookline(line.split(' '), { files, env })
  const loaded = new Set(readFileSync(join(folder, 'loaded'), 'utf8').trim().split('\n'))
  expect([...loaded].sort().join(' ')).toBe(expected)
})
