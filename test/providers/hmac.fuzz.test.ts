import { createHmac } from 'node:crypto'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { sha256Hex } from '../../src/providers/hmac.js'
import { fuzzing } from '../support/fuzz.js'

test("the HMAC is OpenSSL's, on both sides of each size at which the method changes", () => {
  const around = (size) => fc.integer({ min: size - 2, max: size + 2 })
  const bytes = (sizes) =>
    fc
      .tuple(sizes, fc.uint8Array({ minLength: 1 }))
      .map(([size, pattern]) => Buffer.alloc(size, pattern))
  const secret = bytes(fc.oneof(fc.integer({ min: 1, max: 200 }), around(64)))
  const body = bytes(fc.oneof(fc.nat(200), fc.nat(40_000), around(32 * 1024)))
  const property = fc.property(secret, fc.array(body, { minLength: 2 }), (key, bodies) => {
    for (const one of bodies) {
      expect(sha256Hex(key, one)).toBe(createHmac('sha256', key).update(one).digest('hex'))
    }
  })
  fc.assert(property, fuzzing(300))
})
