import fc from 'fast-check'
import { expect, test } from 'vitest'
import { recordingApp } from '../support/app.js'
import { fuzzing } from '../support/fuzz.js'
import { SENDERS, headersOf, send } from './senders.js'

const tricky = fc.constantFrom(
  ...[
    '&',
    '=',
    '+',
    '%',
    '%41',
    '"',
    ';',
    ' ',
    '\r\n',
    '--',
    '\r\n--x\r\n',
    'payload',
    '&payload=',
  ],
  '; name=payload',
)
const text = fc.string({ unit: fc.oneof(fc.string({ unit: 'binary', maxLength: 2 }), tricky) })
const json = text.map((value) => JSON.stringify({ value }))
const field = fc.oneof(fc.tuple(fc.constant('payload'), json), fc.tuple(text, text))
const fields = fc.array(field, { maxLength: 4 })

/** Sends bodies unsigned, and gives the payload that the hook got, if it ran. */
function reader(provider = 'github') {
  const { app, calls } = recordingApp({ provider, secret: false })
  return async (body) => {
    expect(await send(app, body, {})).toMatch(/^(200 done|400 payload-invalid)$/)
    return calls.pop()?.payload
  }
}

/** The payload, going by the values that another parser found. */
function expected(values) {
  try {
    const payload = values.length === 1 ? JSON.parse(values[0].replace(/^\uFEFF/, '')) : undefined
    return typeof payload === 'object' && payload ? payload : undefined
  } catch {
    return undefined
  }
}

test('a urlencoded form is read as URLSearchParams reads it, however it is escaped', async () => {
  const read = reader()
  const property = fc.asyncProperty(fields, fc.nat(), async (entries, seed) => {
    const body = new URLSearchParams(entries).toString().replace(/%..|[a-z]/g, (found, at) => {
      if ((seed >> (at % 31)) % 2 === 0) return found
      return found.length > 1 ? found.toLowerCase() : `%${found.charCodeAt(0).toString(16)}`
    })
    expect(await read(body)).toEqual(expected(new URLSearchParams(body).getAll('payload')))
  })
  await fc.assert(property, fuzzing(400))
})

test('a malformed form is refused, or read as URLSearchParams reads it', async () => {
  const read = reader()
  const unit = fc.constantFrom(
    ...[
      'payload=',
      'payload=[1]',
      'p%61yload=%7B%7D',
      '&',
      '&',
      '=',
      '+',
      '%',
      '%2',
      '%20',
      'a',
      ';',
    ],
  )
  const property = fc.asyncProperty(fc.string({ unit, maxLength: 5 }), async (body) => {
    expect(await read(body)).toEqual(expected(new URLSearchParams(body).getAll('payload')))
  })
  await fc.assert(property, fuzzing(600))
})

async function multipart(entries, fileName?) {
  const form = new FormData()
  for (const [name, value] of entries) form.append(name, value)
  if (fileName !== undefined) form.append('file', new Blob(['{}']), fileName)
  const response = new Response(form)
  return { body: Buffer.from(await response.clone().arrayBuffer()), response }
}

test('a multipart form is read as Response.formData reads it', async () => {
  const read = reader()
  const some = fc.array(field, { minLength: 1, maxLength: 4 })
  const property = fc.asyncProperty(some, fc.option(text, { nil: undefined }), async (...parts) => {
    const { body, response } = await multipart(...parts)
    const parsed = await response.formData().catch(() => fc.pre(false))
    expect(await read(body)).toEqual(expected(parsed.getAll('payload')))
  })
  await fc.assert(property, fuzzing(200))
})

test("a file's name never names its field, even when it comes first", async () => {
  const read = reader()
  const fileName = text.map((name) => `${name.replace(/["\r\n]/g, '')}; name=payload `)
  const property = fc.asyncProperty(
    fileName,
    fc.constantFrom('payload', 'a'),
    async (file, name) => {
      const head = `Content-Disposition: form-data; filename="${file}"; name="${name}"`
      expect(await read(`--x\r\n${head}\r\n\r\n[1]\r\n--x--`)).toEqual(
        name === 'payload' ? [1] : undefined,
      )
    },
  )
  await fc.assert(property, fuzzing(50))
})

test('a multipart form that is cut short never gives a payload', async () => {
  const read = reader()
  const property = fc.asyncProperty(json, fc.nat(), async (value, at) => {
    const { body } = await multipart([['payload', value]])
    expect(await read(body.subarray(0, at % (body.lastIndexOf('--') + 1)))).toBeUndefined()
  })
  await fc.assert(property, fuzzing(200))
})

test("Slack's plain fields come back as they were sent", async () => {
  const read = reader('slack')
  const name = text.map((rest) => `field ${rest}`)
  const property = fc.asyncProperty(fc.dictionary(name, text, { minKeys: 1 }), async (sent) => {
    expect(await read(new URLSearchParams(sent).toString())).toEqual(sent)
  })
  await fc.assert(property, fuzzing(200))
})

test('whatever is put around a form that Gitea signed, hooks see its payload or nothing', async () => {
  const { provider, secret } = SENDERS.Gitea
  const { app, calls } = recordingApp({ provider, secret })
  const extra = fc.oneof(fc.constant(''), text)
  const property = fc.asyncProperty(json, extra, extra, async (signed, before, after) => {
    const body = `${before}${new URLSearchParams({ payload: signed })}${after}`
    await send(app, body, headersOf(SENDERS.Gitea, signed))
    expect(calls.pop()?.payload).toEqual(before + after === '' ? JSON.parse(signed) : undefined)
  })
  await fc.assert(property, fuzzing(300))
})
