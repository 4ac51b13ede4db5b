import fc from 'fast-check'
import { expect, test } from 'vitest'
import { recordingApp } from '../support/app.js'
import { fuzzing } from '../support/fuzz.js'
import { PROVIDERS, SENDERS, headersOf, send, setClock } from './senders.js'

const BODY = '{"ref":"refs/heads/main"}'
const senders = Object.entries(SENDERS)

const letter = fc.integer({ min: 0x20, max: 0xff }).map((code) => String.fromCharCode(code))
const piece = fc.constantFrom(
  'sha256=',
  'sha1=',
  'v0=',
  'v1,',
  'v1a,',
  ' ',
  ', ',
  '=',
  '.',
  'token',
)
const noise = fc.string({ unit: fc.oneof(letter, piece), maxLength: 8 })
const edit = fc.record({ at: fc.nat(), cut: fc.nat(80), insert: noise })

function edited(text, { at, cut, insert }) {
  const from = at % (text.length + 1)
  return text.slice(0, from) + insert + text.slice(from + cut)
}

/** The headers that decide, where a sender writes more than its provider reads. */
const DECIDING = {
  GitHub: ['x-hub-signature-256'],
  Forgejo: ['x-forgejo-signature'],
  Gitea: ['x-gitea-signature'],
}

test.each([...senders, ['GitHub with SHA-1', SENDERS.GitHub]])(
  'an edited signature header of %s passes only if it still holds the right value',
  async (name, sender) => {
    setClock(1_800_000_000)
    const { app, outcomes } = recordingApp({ provider: sender.provider, secret: sender.secret })
    const proof = sender.prove(sender.secret, BODY)
    const names = name.endsWith('SHA-1')
      ? ['x-hub-signature']
      : (DECIDING[name] ?? Object.keys(proof))
    const right = Object.fromEntries(names.map((one) => [one, proof[one]]))
    const property = fc.asyncProperty(fc.constantFrom(...names), edit, async (header, change) => {
      const headers = new Headers({ ...right, [header]: edited(right[header], change) })
      const sent = headers.get(header)
      const entries = header === 'webhook-signature' ? sent.split(' ') : [sent]
      expect(await send(app, BODY, headers)).toMatch(
        entries.includes(right[header]) ? '200 done' : /^403 signature-/,
      )
      expect(outcomes.pop().error).toBeUndefined()
    })
    await fc.assert(property, fuzzing(150))
  },
)

test('no mix of all senders’ headers gets in without the secret', async () => {
  const { app, outcomes } = recordingApp({
    provider: PROVIDERS,
    secret: ['the real one', 'whsec_dGhlIHJlYWwgb25l'],
  })
  const known = senders.flatMap(([, sender]) => Object.entries(headersOf(sender, BODY)))
  const header = fc
    .tuple(fc.constantFrom(...known), fc.option(edit, { freq: 2 }))
    .map(([[name, value], change]) => [name, change ? edited(value, change) : value])
  const body = fc.oneof(
    fc.constant(BODY),
    noise,
    noise.map((text) => `payload=${text}`),
  )
  const property = fc.asyncProperty(fc.array(header), body, async (headers, text) => {
    expect(await send(app, text, headers)).toMatch(/^403 signature-/)
    expect(outcomes.pop().error).toBeUndefined()
  })
  await fc.assert(property, fuzzing(500))
})
