import { expect, test } from 'vitest'
import { recordingApp } from '../support/app.js'
import { send } from '../support/send.js'

const NAMED = 'Content-Disposition: form-data; name="payload"'
const part = (head, value = '{"a":1}') => `--b\r\n${head}\r\n\r\n${value}\r\n`
const END = '--b--\r\n'

test.each([
  ['escapes in either case', 'pay%6Coad=%7b%22a%22%3A%091%7D'],
  ['a preamble', `some words\r\n${part(NAMED)}${END}`],
  ['padding after the delimiter', `--b \t\r\n${NAMED}\r\n\r\n{"a":1}\r\n${END}`],
  ['a bare name', part('content-disposition:form-data;name=payload; x=y') + END],
  ['a part with no headers', `--b\r\n\r\nx\r\n${part(NAMED)}${END}`],
  ['a name inside a value', part('X: y', `\r\n${NAMED}`) + part(NAMED) + END],
])('a form with %s gives its payload', async (_what, body) => {
  const { app, calls } = recordingApp()
  await send(app, body)
  expect(calls).toMatchObject([{ payload: { a: 1 } }])
})

test('bytes that a form leaves unescaped are read as UTF-8', async () => {
  const { app, calls } = recordingApp()
  await send(app, 'payload=["é€"]')
  expect(calls[0].payload).toEqual(['é€'])
})

test.each([
  ...['%z0', '%0z', '%/0', '%:0', '%@0', '%G0', '%0'].map((escape) => [
    `payload={}${escape}`,
    'malformed percent escape',
  ]),
  [`--b\r\n${NAMED}\r\n${END}`, 'no end to its headers'],
  [part(`${NAMED}\r\nX: ${'x'.repeat(8192)}`) + END, 'no end to its headers'],
  ...['\xef\xbbx', '\xefx\xbf', 'x\xbb\xbf'].map((almostBom) => [
    `${almostBom}{}`,
    'neither a JSON object or array nor a form',
  ]),
])('a broken body gets 400 and its cause: %#', async (body, cause) => {
  const { app, logText } = recordingApp()
  expect(await send(app, Buffer.from(body, 'latin1'))).toMatchObject({ status: 400 })
  expect(logText()).toContain(cause)
})
