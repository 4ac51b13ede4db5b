import { expect, test } from 'vitest'
import { scalr } from '../../examples/own-provider.js'
import { recordingApp } from '../support/app.js'
import { send, setClock } from './senders.js'

const standard = {
  secret: 'whsec_MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw',
  time: 1614265330,
  body: '{"test": 2432232314}',
  headers: {
    'webhook-id': 'msg_p5jXN8AQM9LWM0D4loKWxJek',
    'webhook-timestamp': '1614265330',
    'webhook-signature': 'v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE=',
  },
  answer: '200 done',
}

// Two of the bodies are not JSON. The payload is read only after the signature has passed.
const VECTORS = [
  {
    name: 'GitHub',
    provider: 'github',
    secret: "It's a Secret to Everybody",
    body: 'Hello, World!',
    headers: {
      'x-hub-signature-256':
        'sha256=757107ea0eb2509fc211221cce984b8a37570b6d7586c22c46f4379c8b043e17',
    },
    answer: '400 payload-invalid',
  },
  {
    name: 'Bitbucket',
    provider: 'bitbucket',
    secret: "It's a Secret to Everybody",
    body: 'Hello World!',
    headers: {
      'x-hub-signature': 'sha256=a4771c39fbe90f317c7824e83ddef3caae9cb3d976c214ace1f2937e133263c9',
    },
    answer: '400 payload-invalid',
  },
  {
    name: 'Scalr',
    provider: scalr,
    secret: 'bilFGi4ZVZUdG+C6r0NIM9tuRq6PaG33R3eBUVhLwMAErGBaazvXe4Gq2DcJs5q+',
    time: Date.UTC(2017, 8, 7, 6, 30, 4) / 1000,
    body: '{"a": "b"}',
    headers: {
      date: 'Thu 07 Sep 2017 06:30:04 UTC',
      'x-signature': '48e395e38ac48988929167df531eb2da00063a7d',
    },
    answer: '200 done',
  },
  { name: 'Standard Webhooks', provider: 'standard-webhooks', ...standard },
  { name: 'Standard Webhooks, as GitLab sends it,', provider: 'gitlab', ...standard },
  {
    name: 'Slack',
    provider: 'slack',
    secret: '8f742231b10e8888abcd99yyyzzz85a5',
    time: 1531420618,
    body:
      'token=xyzz0WbapA4vBCDEFasx0q6G&team_id=T1DC2JH3J&team_domain=testteamnow&channel_id=G8PSS9T3V' +
      '&channel_name=foobar&user_id=U2CERLKJA&user_name=roadrunner&command=%2Fwebhook-collect&text=' +
      '&response_url=https%3A%2F%2Fhooks.slack.com%2Fcommands%2FT1DC2JH3J%2F397700885554%2F96rGlfmibIGlgcZRskXaIFfN' +
      '&trigger_id=398738663015.47445629121.803a0bc887a14d10d2c447fce8b6703c',
    headers: {
      'x-slack-request-timestamp': '1531420618',
      'x-slack-signature': 'v0=a2114d57b48eac39b9ad189dd8316235a7b4a8d21a10bd27519666489c69b503',
    },
    answer: '200 done',
  },
]

/** The text with one byte changed, for each of its bytes. */
const variants = (text) =>
  [...text].map((letter, at) => text.slice(0, at) + (letter === '1' ? 2 : 1) + text.slice(at + 1))

test.each(VECTORS)(
  'the published vector of $name passes, and fails with any one byte changed',
  async ({ provider, secret, time = 0, body, headers, answer }) => {
    setClock(time)
    const { app } = recordingApp({ provider, secret })
    expect(await send(app, body, headers)).toBe(answer)

    const answers = new Set()
    for (const changed of variants(body)) answers.add(await send(app, changed, headers))
    for (const [name, value] of Object.entries(headers)) {
      for (const changed of variants(value)) {
        answers.add(await send(app, body, { ...headers, [name]: changed }))
      }
    }
    const other = recordingApp({ provider, secret: variants(secret) })
    answers.add(await send(other.app, body, headers))
    expect([...answers]).toEqual(['403 signature-mismatch'])
  },
)
