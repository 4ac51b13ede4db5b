import { expect, test } from 'vitest'
import { SECRET, recordingApp } from '../support/app.js'
import { post, serve } from '../support/http.js'
import { now, slackSignature } from './senders.js'

async function slackApp(options = {}) {
  const recording = recordingApp({ provider: 'slack', ...options })
  const url = await serve(recording.app)
  const say = (body, headers = slackSignature(SECRET, body)) => post(url, body, headers)
  return { ...recording, say }
}

const CHECK = '{"type":"url_verification","challenge":"<b>3eZ</b>"}'

test('the URL check is answered as plain text, whatever `events` lists, and runs no hook', async () => {
  const { say, calls } = await slackApp({ events: ['app_mention'] })
  const answer = await say(CHECK)
  expect(answer).toMatchObject({ status: 200, reason: 'done', body: '<b>3eZ</b>' })
  expect(answer.headers.get('content-type')).toMatch(/^text\/plain/)
  expect(await say('ssl_check=1&token=t')).toMatchObject({ status: 200, body: 'OK' })
  expect(calls).toEqual([])
})

test('only an event_callback is named by the event inside it', async () => {
  const { say, calls } = await slackApp()
  await say('{"type":"app_rate_limited","event":{"type":"message"}}')
  expect(calls).toMatchObject([{ event: 'app_rate_limited' }])
})

test('a URL check with the wrong secret is not echoed, and the log names the right secret', async () => {
  const { say, logText } = await slackApp()
  expect(await say(CHECK, slackSignature('xoxb-token', CHECK))).toMatchObject({
    status: 403,
    body: 'Forbidden',
  })
  expect(logText()).toContain('Signing Secret')
})

test("a slash command's fields are the payload, and the command is the event", async () => {
  const { say, calls } = await slackApp({ events: ['/deploy'] })
  const fields = { command: '/deploy', text: 'é + &payload={"a":1}', trigger_id: 't-1', empty: '' }
  await say(new URLSearchParams(fields).toString())
  expect(calls).toMatchObject([{ event: '/deploy', delivery: 't-1' }])
  expect(calls[0].payload).toStrictEqual(fields)
  expect(calls[0].context.pushes).toEqual([])
})

test('a field named __proto__ stays a field', async () => {
  const { say, calls } = await slackApp()
  await say('__proto__=x&constructor=y')
  expect(JSON.stringify(calls[0].payload)).toBe('{"__proto__":"x","constructor":"y"}')
})

test('an interaction is the JSON of its `payload` field', async () => {
  const { say, calls } = await slackApp()
  const payload = { type: 'block_actions', trigger_id: 't-2' }
  await say(new URLSearchParams({ payload: JSON.stringify(payload) }).toString())
  expect(calls).toMatchObject([{ payload, event: 'block_actions', delivery: 't-2' }])
})

test('an event is named by its inner type, and keeps its envelope', async () => {
  const { say, calls } = await slackApp({ events: ['app_mention'] })
  const payload = { type: 'event_callback', event_id: 'Ev1', event: { type: 'app_mention' } }
  await say(JSON.stringify(payload))
  expect(calls).toMatchObject([{ payload, event: 'app_mention', delivery: 'Ev1' }])
  expect(await say(JSON.stringify({ ...payload, event: { type: 'message' } }))).toMatchObject({
    status: 202,
    reason: 'event-not-accepted',
  })
})

test.each(['', 'hello', '{"a":', 'payload=1', 'payload={}&payload={}'])(
  'the body %j is a bad payload',
  async (body) => {
    const { say } = await slackApp()
    expect(await say(body)).toMatchObject({ status: 400, reason: 'payload-invalid' })
  },
)

test.each([() => '', () => 'NaN', () => `${now()}.0`, () => `0x${now().toString(16)}`])(
  'a signed timestamp that is not plain seconds is refused (%#)',
  async (timestamp) => {
    const { say, logText } = await slackApp()
    expect((await say('{}', slackSignature(SECRET, '{}', timestamp()))).status).toBe(403)
    expect(logText()).toContain('not a number of seconds')
  },
)
