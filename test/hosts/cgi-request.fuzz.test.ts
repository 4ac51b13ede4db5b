import { Readable } from 'node:stream'
import { buffer } from 'node:stream/consumers'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { cgiRequest } from '../../src/hosts/cgi-request.js'

const runs = {
  numRuns: Number(process.env.FUZZ_RUNS ?? 200),
  seed: Number(process.env.FUZZ_SEED ?? 1),
}
const anyText = fc.string({ unit: 'binary' })
const stdinOf = (chunks) => Readable.from(chunks.map((chunk) => Buffer.from(chunk)))
const cutStdin = fc.array(fc.uint8Array({ minLength: 1 }))

test('the body is the first CONTENT_LENGTH bytes however stdin is cut, or it fails', async () => {
  const property = fc.asyncProperty(cutStdin, fc.nat(60), async (chunks, length) => {
    const all = Buffer.concat(chunks)
    const body = buffer(cgiRequest({ CONTENT_LENGTH: String(length) }, stdinOf(chunks)))
    if (length > all.length) await expect(body).rejects.toThrow('CONTENT_LENGTH')
    else expect(await body).toEqual(all.subarray(0, length))
  })
  await fc.assert(property, runs)
})

test('with no number for a length, there is a body only if it was sent in chunks', async () => {
  const notNumber = fc.oneof(
    fc.constantFrom(undefined, '', '-1', '1e1', '0x2', '1.5'),
    anyText.filter((text) => /\D/.test(text)),
  )
  const encoding = fc.constantFrom(undefined, 'chunked')
  const property = fc.asyncProperty(cutStdin, notNumber, encoding, async (chunks, length, how) => {
    const env = { CONTENT_LENGTH: length, HTTP_TRANSFER_ENCODING: how }
    expect(await buffer(cgiRequest(env, stdinOf(chunks)))).toEqual(Buffer.concat(how ? chunks : []))
  })
  await fc.assert(property, runs)
})

test('a header keeps its bytes, and no other variable becomes one', () => {
  const name = fc.stringMatching(/^[a-z][a-z\d-]*$/)
  const property = fc.property(name, anyText, (header, value) => {
    const variable = `HTTP_${header.toUpperCase().replaceAll('-', '_')}`
    const { headers } = cgiRequest({ [variable]: value, WEBHOOK_SECRET: 's' }, stdinOf([]))
    expect(Object.keys(headers)).toEqual([header])
    expect(Buffer.from(headers[header], 'latin1').toString()).toBe(value)
  })
  fc.assert(property, runs)
})

test('without REQUEST_URI, no path can pass for a query', () => {
  const path = fc.oneof(anyText, fc.string()).map((text) => `/${text}`)
  const property = fc.property(path, (PATH_INFO) => {
    const { url } = cgiRequest({ SCRIPT_NAME: '/s', PATH_INFO, QUERY_STRING: 'q=1' }, stdinOf([]))
    expect(url.split(/[?#]/).map(decodeURIComponent)).toEqual([`/s${PATH_INFO}`, 'q=1'])
  })
  fc.assert(property, runs)
})
