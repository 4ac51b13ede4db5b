import fc from 'fast-check'
import { expect, test } from 'vitest'
import { fuzzing } from '../support/fuzz.js'
import { readyApp, sqliteFile } from './support/apps.js'

const runs = fuzzing(150)
const noise = fc.string({ unit: fc.constantFrom(...'ab/&=%+;?2F'), maxLength: 12 })

test('wherever a URL holds the secret, and however it is spelled, it is not stored', async () => {
  let secret
  const { send, queue } = await readyApp(sqliteFile(), { worker: false }, { secret: () => secret })
  const spelling = fc.constantFrom(
    String,
    encodeURI,
    encodeURIComponent,
    (text) => encodeURIComponent(encodeURIComponent(text)),
    (text) => new URLSearchParams({ a: text }).toString().slice(2),
  )
  const place = fc.constantFrom('/', '?a=', '?', '?a=1&b=')
  const property = fc.asyncProperty(
    noise,
    place,
    noise,
    spelling,
    noise,
    async (before, at, middle, spell, after) => {
      secret = `hush é${middle}hush`
      const url = `/x${before}${at}${spell(secret)}${after}`
      expect(await send('', { secret, url })).toBe('queued')
      const [{ key }] = await queue.list({ limit: 1 })
      expect((await queue.get(key)).url).not.toContain('hush')
    },
  )
  await fc.assert(property, runs)
})

test('any text can be looked up, and finds only the record that it names', async () => {
  const { send, queue } = await readyApp(sqliteFile(), { worker: false })
  await send('a')
  const text = fc.oneof(
    fc.string({ unit: 'binary' }),
    fc.stringMatching(/^(a|rec_)[\d.e\0]{0,20}$/),
  )
  const property = fc.asyncProperty(text, async (keyOrId) => {
    expect((await queue.get(keyOrId))?.id).toBe(['a', 'rec_1'].includes(keyOrId) ? 'a' : undefined)
  })
  await fc.assert(property, runs)
})
