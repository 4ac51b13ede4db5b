// The receiver in docs/testing.md, with each carrier's requests played by the test.
import { expect, test } from 'vitest'
import { SECRET } from '../support/app.js'
import { githubHeaders, post } from '../support/http.js'
import { freePort, listening, start } from '../support/processes.js'
import { samplesIn } from '../support/samples.js'

const sample = samplesIn('docs/testing.md').find((code) => code.includes('.listen(3000)'))
const FROM_GITHUB = { 'x-forwarded-for': '140.82.115.1' }

async function receiver(code) {
  const port = await freePort()
  const source = code.replace('.listen(3000)', `.listen(${port}, '127.0.0.1')`)
  const env = { WEBHOOK_SECRET: SECRET }
  start(process.execPath, ['--input-type=module', '--eval', source], { env })
  await listening(port)
  return async (headers, signed = '{}', sent = signed) => {
    const all = { ...githubHeaders(signed, SECRET), ...headers }
    return (await post(`http://127.0.0.1:${port}/myProject`, sent, all)).reason
  }
}

test('it takes exact bytes from loopback, but not JSON that was serialised again', async () => {
  const reason = await receiver(sample)
  expect(await reason({})).toBe('done')
  expect(await reason(FROM_GITHUB)).toBe('done')
  for (const json of ['{\n  "a": 1\n}', '{"a":"\\u003c"}', '{"a":9007199254740993}']) {
    expect(await reason({}, json)).toBe('done')
    expect(await reason({}, json, JSON.stringify(JSON.parse(json)))).toBe('signature-mismatch')
  }
})

test("behind a tunnel it checks the sender's own address", async () => {
  const reason = await receiver(sample.replace(/access: .*/, "trustProxy: 'loopback',"))
  expect(await reason(FROM_GITHUB)).toBe('done')
  expect(await reason({ 'x-forwarded-for': '140.82.115.1, 203.0.113.9' })).toBe('address-denied')
})
