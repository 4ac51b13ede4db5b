import { describe, expect, test } from 'vitest'
import { SECRET, recordingApp } from '../support/app.js'
import { githubHeaders, post, serve } from '../support/http.js'
import { send } from '../support/send.js'

const FORM = { 'content-type': 'application/x-www-form-urlencoded' }
const form = (json) => new URLSearchParams({ payload: json }).toString()

async function multipart(...fields) {
  const data = new FormData()
  for (const [name, value] of fields) data.append(name, value)
  return Buffer.from(await new Response(data).arrayBuffer())
}

describe('reaches the hook', async () => {
  test.each([
    ['an array', '[1,2]', {}, [1, 2]],
    [
      'JSON that would be written otherwise',
      '{ "a" :\t1.50, "b":"\\u00e9\\/" }\n',
      {},
      { a: 1.5, b: 'é/' },
    ],
    ['JSON after a BOM and whitespace', '\ufeff \r\n\t{"a":"é"}', {}, { a: 'é' }],
    ['JSON labelled as a form', '{"a":"1+1 %zz"}', FORM, { a: '1+1 %zz' }],
    ['JSON with no content type', Buffer.from('{"a":1}'), { 'content-type': undefined }, { a: 1 }],
    ['JSON that holds a form', '{"m":"&payload={}&"}', FORM, { m: '&payload={}&' }],
    ['bytes that are no UTF-8', Buffer.from('{"a":"\xff"}', 'latin1'), {}, { a: '\ufffd' }],
    ['a form', form('{"t":"a+b c&d=é"}'), FORM, { t: 'a+b c&d=é' }],
    ['a form labelled as JSON', form('{"a":1}'), {}, { a: 1 }],
    ['a form with other fields', `a=%zz&xpayload=1&${form('{"a":1}')}&payloads=2`, FORM, { a: 1 }],
    ['a multipart form', await multipart(['a', 'b'], ['payload', '{"t":"é+%"}']), {}, { t: 'é+%' }],
  ])('%s', async (_what, body, headers, payload) => {
    const { app, calls } = recordingApp()
    expect(await send(app, body, { headers })).toMatchObject({ status: 200 })
    expect(calls[0].payload).toStrictEqual(payload)
    expect(calls[0].context.rawBody).toEqual(Buffer.from(body))
  })
})

describe('gets 400, no hook, and a cause in the log that does not quote it', async () => {
  test.each([
    ['', 'the body is empty'],
    ['  ', 'neither a JSON object or array nor a form'],
    ['"private"', 'neither a JSON object or array nor a form'],
    ['null', 'neither a JSON object or array nor a form'],
    ['{"private":1,}', 'not well-formed JSON at position 13.'],
    ['[private]', 'not well-formed JSON.'],
    ['{"private"&payload={}', 'not well-formed JSON'],
    ['\ufeff[&payload={}', 'not well-formed JSON'],
    ['private=1', 'nor a form with a `payload` field'],
    ['payload', 'not a JSON object or array'],
    [form('42'), 'not a JSON object or array'],
    [form('null'), 'not a JSON object or array'],
    ['payload={}&payload={}', 'more than one `payload` field'],
    ['payload={}&p%61yload={}', 'more than one `payload` field'],
    ['payload={"private":"%zz"}', 'malformed percent escape'],
    ['payload={}%', 'malformed percent escape'],
    [await multipart(['payload', '{}'], ['payload', '{}']), 'more than one `payload` field'],
    [(await multipart(['payload', '{}'])).subarray(0, -20), 'ends before its last boundary'],
  ])('%s', async (body, cause) => {
    const { app, calls, logText } = recordingApp()
    const answer = await send(app, body)
    expect(answer).toEqual({ status: 400, reason: 'payload-invalid', body: 'Bad Request' })
    expect(calls).toEqual([])
    expect(logText()).toContain(cause)
    expect(logText()).not.toContain('private')
  })
})

test('the query string never supplies the payload', async () => {
  const { app, calls } = recordingApp()
  const url = `${await serve(app)}/?${form('{"from":"query"}')}`
  expect(await post(url, '', githubHeaders('', SECRET))).toMatchObject({ status: 400 })
  expect(await post(url, '{}', githubHeaders('{}', SECRET))).toMatchObject({ status: 200 })
  expect(calls.map(({ payload }) => payload)).toEqual([{}])
})

test('100,000 levels of nesting are JSON like any other, and the app serves on', async () => {
  const { app } = recordingApp({ hook: (payload, _e, _d, log) => (log.info(payload), true) })
  const open = '['.repeat(100_000)
  expect(await send(app, open + ']'.repeat(100_000))).toMatchObject({ status: 200 })
  expect(await send(app, open)).toMatchObject({ status: 400, reason: 'payload-invalid' })
  expect(await send(app)).toMatchObject({ status: 200 })
})

test.each([(json) => json, form])('a __proto__ key stays a plain key', async (encode) => {
  const { app, calls } = recordingApp()
  await send(app, encode('{"__proto__":{"admin":true}}'))
  const [{ payload }] = calls
  expect(Object.keys(payload)).toEqual(['__proto__'])
  expect(Object.getPrototypeOf(payload)).toBe(Object.prototype)
  expect(payload.admin).toBeUndefined()
})

test.each([150_000, 25_000_000])('a push of %d bytes arrives whole over HTTP', async (size) => {
  const { app, calls } = recordingApp()
  const text = 'é€a'.repeat(size / 6 - 2)
  const body = JSON.stringify({ text })
  expect(await post(await serve(app), body, githubHeaders(body, SECRET))).toMatchObject({
    status: 200,
  })
  expect(calls[0].payload.text === text).toBe(true)
})

test("a provider's parser must give an object", async () => {
  const provider = { name: 'own', signature: () => 'x', verify: () => true, parse: () => null }
  const { app, logText } = recordingApp({ provider })
  expect(await send(app)).toMatchObject({ status: 400, reason: 'payload-invalid' })
  expect(logText()).toContain('the provider gave no object')
})
