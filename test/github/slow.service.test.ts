import { expect, test } from 'vitest'
import { start } from '../support/processes.js'
import { connected, sendReply, startGitHub } from './stand-in.js'

test.each([
  ['between refreshes', (res) => sendReply(res, { body: { hooks: ['198.51.100.0/24'] } })],
  ['while GitHub does not answer', () => {}],
])('`githubRanges` lets the process end %s', async (_name, reply) => {
  const github = await startGitHub()
  const code = `import { githubRanges } from './dist/github/index.js'
    githubRanges({ baseUrl: '${github.baseUrl}', timeoutMs: 600_000 })
    process.stdin.resume()`
  const { child, exited } = start(process.execPath, ['--input-type=module', '-e', code])
  github.script((res) => {
    reply(res)
    child.stdin.end()
  })
  expect(await exited).toBe(0)
  expect(github.requests).toHaveLength(1)
})

test('`recover` finds the reason in a record that holds a 20 MB string', async () => {
  const { github, hooks } = await connected()
  const responseHeaders = { 'X-Hookline-Reason': 'event-not-accepted', Long: 'x'.repeat(20e6) }
  github.addDelivery(github.addHook(), { guid: 'unwanted', status_code: 400, responseHeaders })
  expect((await hooks.recover()).skipped).toMatchObject([{ guid: 'unwanted' }])
})
