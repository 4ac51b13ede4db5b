// Only the memory taken shows these from outside, and bench/flood.ts measures that.
import { expect, onTestFinished, test, vi } from 'vitest'
import { BodyBytes, BufferPool, PAGE } from '../../src/receive/body/buffers.js'
import { recordingApp } from '../support/app.js'
import { upload } from '../support/send.js'

function spyOn(object, method) {
  const spy = vi.spyOn(object, method)
  onTestFinished(() => spy.mockRestore())
  return spy
}

function partsOf(chunks) {
  const bytes = new BodyBytes()
  for (const chunk of chunks) bytes.add(chunk, undefined)
  const concat = spyOn(Buffer, 'concat')
  expect(bytes.whole(undefined)).toHaveLength(bytes.size)
  return concat.mock.lastCall?.[0]
}

test('a body in one chunk is not copied', () => {
  expect(partsOf([Buffer.from('{}')])).toBeUndefined()
})

test('a body sent a byte at a time is held in few pieces', () => {
  expect(partsOf(Array(5000).fill(Buffer.from('x'))).length).toBeLessThan(20)
})

test('large chunks are joined only once', () => {
  expect(partsOf(Array(40).fill(Buffer.alloc(PAGE)))).toHaveLength(40)
})

test('a refused body lends its room to the next of about its size, once', () => {
  const pool = new BufferPool()
  const join = (size) => pool.join([Buffer.alloc(size)], size)
  const first = join(1000)
  pool.reclaim(first)
  expect(join(5000).buffer).not.toBe(first.buffer)
  expect(join(900).buffer).toBe(first.buffer)
  expect(join(900).buffer).not.toBe(first.buffer)
})

test("a host's own memory is never taken for reuse", () => {
  const pool = new BufferPool()
  const hosts = Buffer.from(new ArrayBuffer(1024))
  pool.reclaim(hosts)
  expect(pool.join([Buffer.alloc(1000)], 1000).buffer).not.toBe(hosts.buffer)
})

test('large bodies share their pages during a flood, and only then', async () => {
  const { app } = recordingApp()
  const newPages = spyOn(Buffer, 'allocUnsafeSlow')
  const pagesTakenBy = async (...sizes) => {
    newPages.mockClear()
    const request = upload(app)
    for (const size of sizes) await request.write(Buffer.alloc(size))
    request.end()
    expect(await request.answer).toMatchObject({ status: 403 })
    return newPages.mock.calls.filter(([size]) => size === PAGE).length
  }
  expect(await pagesTakenBy(PAGE, PAGE)).toBe(0)

  const flood = upload(app)
  await flood.write(Buffer.alloc(17 * 2 ** 20))
  expect(await pagesTakenBy(100, 100)).toBe(0)
  expect(await pagesTakenBy(PAGE, PAGE, PAGE)).toBe(2)
  expect(await pagesTakenBy(PAGE, PAGE, PAGE, PAGE)).toBe(1)

  flood.fail()
  await flood.answer
  expect(await pagesTakenBy(PAGE, 10 * PAGE)).toBe(0)
})
