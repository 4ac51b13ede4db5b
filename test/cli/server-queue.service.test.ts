import { expect, test } from 'vitest'
import { hookline } from '../server/command.js'
import { noted, noting, running, send, serving } from '../server/routes.js'
import { SECRET } from '../support/app.js'
import { eventually } from '../support/processes.js'

const secret = { env: 'SECRET' }
const config = {
  queue: { file: 'q.db', attempts: 1 },
  routes: {
    '/a': running(`echo no luck >&2; [ -e mended ] && ${noting('mended')}`, { secret }),
    '/b': running('true', { secret, queue: { worker: false } }),
  },
}
const BODY = '{ "id": 9007199254740993, "repository": { "full_name": "org/site" } }'

test("a failed delivery is listed, shown and replayed, without the routes' secrets", async () => {
  const server = await serving(config, { env: { SECRET } })
  const deliveries = (line, files?) =>
    hookline(['deliveries', ...line.split(' ')], { folder: server.folder, files })
  await send(`${server.url}/a`, { id: 'same', body: BODY })
  await send(`${server.url}/b`, { id: 'same', body: BODY })
  const [{ key }] = await eventually(async () => {
    const failed = JSON.parse((await deliveries('list hooks.json --state failed --json')).stdout)
    expect(failed).toMatchObject([{ name: '/a', id: 'same', event: 'push', state: 'failed' }])
    return failed
  })

  expect((await deliveries('list hooks.json')).stdout.split('\n')).toEqual([
    expect.stringMatching(
      /^KEY +NAME +STATE +EVENT +REPOSITORY +RECEIVED +ID +REF +COMMIT +TITLE$/,
    ),
    expect.stringMatching(/ \/b +waiting +push +org\/site +\S+Z +same +- +- +-$/),
    expect.stringMatching(/ \/a +failed /),
    '',
  ])
  const { stdout } = await deliveries(`show hooks.json ${key}`)
  expect(stdout).toMatch(/state +failed[^]*Attempts:\n {2}1\. [^]*warn no luck[^]*9007199254740993/)
  expect((await deliveries('show q.db same --name /a --payload')).stdout).toBe(BODY)
  expect(JSON.parse((await deliveries(`show hooks.json ${key} --json`)).stdout).json).toBe(BODY)

  for (const [line, message] of [
    ['replay hooks.json same', /Several queues have same: \/a, \/b. Choose one with --name/],
    ['replay hooks.json same --name /b', /is waiting or running/],
    ['show hooks.json other', /^error: There is no delivery other/],
    ['list hooks.json --name /c', /--name must be one of \/a, \/b/],
  ]) {
    expect(await deliveries(line)).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(message),
    })
  }
  expect((await deliveries(`replay hooks.json ${key}`, { mended: '' })).code).toBe(0)
  await noted(server, 'mended same')
})
