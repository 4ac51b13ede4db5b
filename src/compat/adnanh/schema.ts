import { z } from 'zod'

/** Configs have these, but webhook does not know them either, and gets no value from them. */
export const EMPTY_SOURCES: readonly string[] = ['entire-environment', 'env', 'inline']

const SOURCES = [
  'header',
  'url',
  'query',
  'payload',
  'request',
  'string',
  'raw-request-body',
  'entire-payload',
  'entire-query',
  'entire-headers',
] as const

const MATCH_TYPES = [
  'value',
  'regex',
  'payload-hmac-sha1',
  'payload-hmac-sha256',
  'payload-hmac-sha512',
  'payload-hash-sha1',
  'payload-hash-sha256',
  'payload-hash-sha512',
  'ip-whitelist',
  'scalr-signature',
] as const

const SOURCES_WITH_NAME: readonly string[] = ['header', 'url', 'query', 'payload']

const commandText = z
  .string()
  .refine((text) => !text.includes('\0'), 'It must not hold a NUL character.')

const reference = z
  .strictObject({
    source: z.enum([...SOURCES, ...EMPTY_SOURCES], {
      error: ({ input }) => {
        if (input === 'template') return 'The source "template" is not supported.'
        return input === undefined ? undefined : `It must be one of ${SOURCES.join(', ')}.`
      },
    }),
    name: commandText.default(''),
    envname: commandText.regex(/^[^=]*$/, 'A variable cannot have "=" in its name.').default(''),
    base64decode: z.boolean().default(false),
  })
  .refine(({ source, name }) => name !== '' || !SOURCES_WITH_NAME.includes(source), {
    path: ['name'],
    error: 'It is missing. Say which value to take.',
  })
  .refine(({ source, name }) => source !== 'request' || /^(method|remote-addr)$/i.test(name), {
    path: ['name'],
    error: 'It must be method or remote-addr.',
  })

const match = z.strictObject({
  type: z.enum(MATCH_TYPES),
  parameter: reference.optional(),
  value: z.string().optional(),
  regex: z.string().optional(),
  secret: z.string().optional(),
  'ip-range': z.string().optional(),
})

export type Reference = z.infer<typeof reference>
export type Match = z.infer<typeof match>

export interface Rule {
  and?: Rule[] | undefined
  or?: Rule[] | undefined
  not?: Rule | undefined
  match?: Match | undefined
}

const inner = z.lazy(() => rule)
const rule: z.ZodType<Rule> = z.strictObject({
  and: z.array(inner).optional(),
  or: z.array(inner).optional(),
  not: inner.optional(),
  match: match.optional(),
})

const references = z.array(reference).default([])
const optionalFlag = z.boolean().default(false)
const status = z.int().default(0)

export const hookSchema = z.strictObject({
  id: z.string().min(1),
  'execute-command': commandText.regex(/\S/, 'It must not be empty.'),
  'command-working-directory': commandText.default(''),
  'response-message': z.string().default(''),
  'response-headers': z
    .array(z.strictObject({ name: z.string(), value: z.string().default('') }))
    .default([]),
  'success-http-response-code': status,
  'incoming-payload-content-type': z.string().default(''),
  'http-methods': z.array(z.string()).default([]),
  'include-command-output-in-response': optionalFlag,
  'include-command-output-in-response-on-error': optionalFlag,
  'parse-parameters-as-json': references,
  'pass-arguments-to-command': references,
  'pass-environment-to-command': references,
  'pass-file-to-command': references,
  'trigger-rule': rule.optional(),
  'trigger-rule-mismatch-http-response-code': status,
  'trigger-signature-soft-failures': optionalFlag,
})

/** One hook of a hooks file. */
export type Definition = z.infer<typeof hookSchema>

/** The keys whose `true` or `false` is not text. */
export const BOOLEAN_KEY = /^(base64decode|include-command-.*|.*-response-code|.*-soft-failures)$/
