// What only a real process can show: its start, its stdin, its signals and what it loads.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { REPO, TOKEN, startGitHub } from '../github/stand-in.js'
import { BIN, hookline, launch } from '../server/command.js'
import { SECRET, recordingApp } from '../support/app.js'
import { serve } from '../support/http.js'
import { PROJECT } from '../support/processes.js'

test("it is a program, and its version is the package's", async () => {
  expect(readFileSync(BIN, 'utf8')).toMatch(/^#!\/usr\/bin\/env node\n/)
  const { version } = JSON.parse(readFileSync(join(PROJECT, 'package.json'), 'utf8'))
  expect(await hookline(['--version'])).toMatchObject({ code: 0, stdout: `${version}\n` })
})

test('`serve` with no config is wrong usage too', async () => {
  const stderr = expect.stringContaining('No config is given')
  expect(await hookline(['serve'])).toMatchObject({ code: 2, stderr })
})

// The receiver's three small packages load by `require`, which these hooks do not see.
// No framework, parser, runner or store may load.
test.each([
  ['--version', 'commander'],
  ['send --help', '@octokit/webhooks-methods commander'],
])('`%s` loads no package but %s', async (line, expected) => {
  const files = {
    'start.mjs': `import { register } from 'node:module'; register('./note.mjs', import.meta.url)`,
    'note.mjs': `import { appendFileSync } from 'node:fs'
      export async function load(url, context, next) {
        const result = await next(url, context)
        // The build marks each package that it bundles with such a comment.
        for (const [, name] of String(result.source).matchAll(/^.. node_modules.(@?[\\w.-]+)/gm)) {
          appendFileSync('loaded', name + '\\n')
        }
        return result
      }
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

test('an interrupted recover reports what it did', async () => {
  const github = await startGitHub()
  const hook = github.addHook()
  const lost = [...'abcd'].map((guid) => github.addDelivery(hook, { guid, status_code: 500 }))
  // The third request is never answered, so the command cannot finish first.
  github.script(() => {}, { match: new RegExp(`/${lost[2].id}/attempts`) })
  const args = ['recover', '--repo', REPO, '--base-url', github.baseUrl]
  const { child, printed, exited, output } = launch(args, { env: { GITHUB_TOKEN: TOKEN } })
  await printed(/1 of 4/)
  child.kill('SIGINT')
  expect(await exited).toBe(1)
  expect(output()).toMatch(/\na .*asked again\n[^]*\nd .*remaining\n/)
  expect(output()).toContain('Interrupted by SIGINT.')
})

test('a payload from stdin arrives as it was written', async () => {
  const input = '{ "id": 9007199254740993,\r\n  "t": "a+b c&d=é" }\n'
  const { app, calls } = recordingApp()
  await hookline(['send', await serve(app), '-'], { env: { WEBHOOK_SECRET: SECRET }, input })
  expect(calls[0].context.rawBody.toString()).toBe(input)
})
