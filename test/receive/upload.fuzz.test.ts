import fc from 'fast-check'
import { expect, test } from 'vitest'
import { SECRET, recordingApp } from '../support/app.js'
import { fuzzing } from '../support/fuzz.js'
import { githubHeaders, openRequest, serve } from '../support/http.js'
import { send } from '../support/send.js'

const text = fc.string({ unit: 'binary', maxLength: 120, size: 'max' })
const json = text.map((value) => JSON.stringify({ value }))
const bodies = fc
  .oneof(
    json,
    json.map((one) => `\ufeff${one}`),
    json.map((one) => new URLSearchParams({ payload: one }).toString()),
    json.map((one) => one.slice(0, -1)),
    json.map((one) => one.padEnd(9000)),
  )
  .map((body) => Buffer.from(body))
const pieceSizes = fc.array(
  fc.oneof(fc.integer({ min: 1, max: 4 }), fc.integer({ min: 1, max: 5000 })),
  {
    minLength: 1,
  },
)

function* cut(body, sizes) {
  for (let at = 0, turn = 0; at < body.length; turn++) {
    yield body.subarray(at, (at += sizes[turn % sizes.length]))
  }
}

test('no way of cutting a body into chunks changes the outcome', async () => {
  const { app, calls } = recordingApp({ limits: { body: 9100 } })
  const url = await serve(app)
  const reasons = new Set()
  await fc.assert(
    fc.asyncProperty(bodies, pieceSizes, async (body, sizes) => {
      const { status, reason } = await send(app, body)
      const headers = { ...githubHeaders(body, SECRET), 'transfer-encoding': 'chunked' }
      const { socket, answer } = await openRequest(url, headers)
      // Node hands each HTTP chunk to the app by itself, however they travel.
      const framed = [...cut(body, sizes)].flatMap((piece) => [
        Buffer.from(`${piece.length.toString(16)}\r\n`),
        piece,
        Buffer.from('\r\n'),
      ])
      socket.write(Buffer.concat([...framed, Buffer.from('0\r\n\r\n')]))
      expect(await answer).toEqual({ status, reason })
      socket.destroy()

      const [whole, inPieces] = calls.splice(0)
      expect(inPieces?.payload).toEqual(whole?.payload)
      expect(inPieces?.context.rawBody.equals(body)).toBe(whole && true)
      reasons.add(reason)
    }),
    fuzzing(200),
  )
  expect([...reasons].sort()).toEqual(['body-too-large', 'done', 'payload-invalid'])
})
