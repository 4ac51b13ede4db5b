import express from 'express'
import { describe, expect, test } from 'vitest'
import { SECRET, recordingApp } from '../support/app.js'
import { githubHeaders, hubSignature, openRequest, post, serve } from '../support/http.js'
import { send } from '../support/send.js'

const MISMATCH = { status: 403, reason: 'signature-mismatch', body: 'Forbidden' }
const MISSING = { status: 403, reason: 'signature-missing', body: 'Forbidden' }
const DONE = { status: 200, reason: 'done', body: 'OK' }

const signed = (sha256, sha1?) => ({
  headers: { 'x-hub-signature-256': sha256, 'x-hub-signature': sha1 },
})
const right256 = hubSignature(SECRET, '{}')
const right1 = hubSignature(SECRET, '{}', 'sha1')
const wrong256 = hubSignature('other', '{}')
const wrong1 = hubSignature('other', '{}', 'sha1')

describe('published vectors', () => {
  test("Plack::Middleware::HubSignature's", async () => {
    const { app, calls } = recordingApp({ secret: '42' })
    const headers = signed(undefined, 'sha1=edb56d1d298e47793683310fbc10bb51d15000c5')
    expect(await send(app, '{"life":"meaning"}', headers)).toEqual(DONE)
    expect(await send(app, '{"life":"meaninG"}', headers)).toEqual(MISMATCH)
    expect(calls.map(({ payload }) => payload)).toEqual([{ life: 'meaning' }])
  })

  test.each([
    signed('sha256=757107ea0eb2509fc211221cce984b8a37570b6d7586c22c46f4379c8b043e17'),
    signed(undefined, 'sha1=01dc10d0c83e72ed246219cdd91669667fe2ca59'),
  ])("GitHub's, whose body passes the signature check and is no JSON", async (headers) => {
    const { app } = recordingApp({ secret: "It's a Secret to Everybody" })
    expect(await send(app, 'Hello, World!', headers)).toMatchObject({ reason: 'payload-invalid' })
    expect(await send(app, 'Hello, World?', headers)).toEqual(MISMATCH)
  })
})

test.each([
  [undefined, right256, wrong1, DONE],
  [undefined, wrong256, right1, MISMATCH],
  [undefined, undefined, right1, DONE],
  [undefined, undefined, wrong1, MISMATCH],
  [undefined, undefined, undefined, MISSING],
  [undefined, '', right1, MISSING],
  [undefined, 'sha256=', 'sha1=', MISSING],
  [['sha1', 'sha256'], wrong256, right1, MISMATCH],
  [['sha256'], undefined, right1, MISSING],
  [['sha256'], right1, undefined, MISMATCH],
  [['sha256'], right256, undefined, DONE],
  [['sha1'], wrong256, right1, DONE],
  [['sha1'], right256, undefined, MISSING],
  [['sha1'], undefined, right256, MISMATCH],
])(
  'the strongest hash present and allowed decides: %j, %s, %s',
  async (algorithms, sha256, sha1, answer) => {
    const { app, calls } = recordingApp({ algorithms })
    expect(await send(app, '{}', signed(sha256, sha1))).toEqual(answer)
    expect(calls).toHaveLength(answer === DONE ? 1 : 0)
  },
)

test.each([
  ['too short', right256.slice(0, -1)],
  ['too long', `${right256}0`],
  ['followed by text', `${right256}zz`],
  ['not hex', `sha256=${'z'.repeat(64)}`],
  ['not ASCII', `sha256=${'é'.repeat(64)}`],
  ['without its prefix', right256.slice(7)],
  ['sent twice', [right256, right256]],
])('a signature that is %s gets 403, and the app serves on', async (_what, value) => {
  const { app, calls } = recordingApp()
  const url = await serve(app)
  const request = await openRequest(url, { 'content-length': 2, 'x-hub-signature-256': value })
  request.socket.write('{}')
  expect(await request.answer).toEqual({ status: 403, reason: 'signature-mismatch' })
  expect(calls).toEqual([])
  expect(await post(url, '{}', githubHeaders('{}', SECRET))).toMatchObject(DONE)
})

test('the log gives the likely cause, and no secret or signature', async () => {
  const { app, logs, logText } = recordingApp({ algorithms: ['sha256'] })
  await send(app, '{}', signed(undefined))
  await send(app, '{}', signed(undefined, right1))
  await send(app, '{}', signed(wrong256))
  expect(logs.map(({ message }) => message)).toEqual([
    expect.stringMatching(/signature-missing: .*sender seems to have no secret/),
    expect.stringMatching(/signature-missing: .*sha1 alone, which `algorithms` does not allow/),
    expect.stringMatching(/signature-mismatch: .*same secret/),
  ])
  expect(logText()).not.toMatch(new RegExp(`${SECRET}|[\\da-f]{40}`))
})

describe('secrets', () => {
  const signedWith = (secret) => signed(hubSignature(secret, '{}'))

  test('any member of a list vouches for a delivery', async () => {
    const bytes = Uint8Array.of(0xff, 0, 0xfe)
    const { app } = recordingApp({ secret: ['old', 'nëw', bytes] })
    for (const one of ['old', 'nëw', bytes]) {
      expect(await send(app, '{}', signedWith(one))).toEqual(DONE)
    }
    expect(await send(app, '{}', signedWith('oldnëw'))).toEqual(MISMATCH)
  })

  test('whitespace is part of a secret', async () => {
    const { app } = recordingApp({ secret: 'line\n' })
    expect(await send(app, '{}', signedWith('line\n'))).toEqual(DONE)
    expect(await send(app, '{}', signedWith('line'))).toEqual(MISMATCH)
  })

  test('a function chooses by headers, URL and provider, and may be async', async () => {
    const asked = []
    const secret = async (request) => (asked.push(request), [undefined, '', 'x', SECRET])
    const { app } = recordingApp({ secret })
    const url = await serve(express().use('/hooks', app))
    expect(await post(`${url}/hooks/a?b=c`, '{}', githubHeaders('{}', SECRET))).toMatchObject(DONE)
    expect(asked).toMatchObject([
      { url: '/hooks/a?b=c', provider: 'github', headers: { 'x-github-delivery': 'd-1' } },
    ])
  })

  test.each([[undefined], [null], [false], [''], [[]], [['']], [new Uint8Array()], [7]])(
    'a function that gives %j refuses, even what is signed with an empty key',
    async (given) => {
      const { app, logText } = recordingApp({ secret: () => given })
      expect(await send(app, '{}', signedWith(''))).toEqual(MISMATCH)
      expect(logText()).toContain('the `secret` function gave no secret')
    },
  )

  test('a function that fails refuses, and only the log says why', async () => {
    const error = new Error('the vault is sealed')
    const { app, logText, outcomes } = recordingApp({ secret: () => Promise.reject(error) })
    expect(await send(app)).toEqual(MISMATCH)
    expect(logText()).toContain('the `secret` function failed: the vault is sealed')
    expect(outcomes[0].error).toBe(error)
  })

  test("whitespace around a function's secret gets one warning", async () => {
    const { app, logs } = recordingApp({ secret: () => [' a', SECRET] })
    await send(app)
    await send(app)
    expect(logs).toEqual([{ level: 'warn', message: expect.stringContaining('whitespace') }])
  })

  test('with `secret: false` no signature is read, and hooks are told so', async () => {
    const { app, calls } = recordingApp({ secret: false })
    expect(await send(app, '{}', signed(wrong256))).toEqual(DONE)
    expect(await send(app, '{}', signed(undefined))).toEqual(DONE)
    expect(calls.map(({ context }) => context.verified)).toEqual([false, false])
  })
})

describe("a provider's verdict", () => {
  const appWith = (verify) =>
    recordingApp({ secret: ['a', 'b'], provider: { name: 'own', signature: () => 'x', verify } })

  test.each([[1], ['true'], [{}], [undefined], [null], [Promise.resolve(1)]])(
    'lets nothing in when it is %j and not true',
    async (verdict) => expect(await send(appWith(() => verdict).app)).toEqual(MISMATCH),
  )

  test('may be async, and is asked for each secret', async () => {
    const { app } = appWith(async (_request, _signature, secret) => secret.toString() === 'b')
    expect(await send(app)).toEqual(DONE)
  })

  test.each([
    [(_r, _s, secret) => secret.toString() === 'a' && { cause: 'too old' }, 'mismatch: too old'],
    [() => Promise.reject(new Error('no key')), 'could not be checked: no key'],
    [() => JSON.parse('{'), 'could not be checked'],
  ])('refuses with its cause in the log: %s', async (verify, cause) => {
    const { app, logText } = appWith(verify)
    expect(await send(app)).toEqual(MISMATCH)
    expect(logText()).toContain(cause)
  })
})
