// The kinds of value that the schema is built from.
import { z } from 'zod'
import { secretSchemas } from '../config/normalize.js'

/** These typos are valid YAML, and the value would silently fail to match. */
const STRAY = 'It has a stray space, a curly quote or an invisible character. Remove that.'

/** A name, a glob or a path. */
export const name = z
  .string()
  .min(1)
  .regex(/^(?![\s‘“])(?:[^\u00a0\u200b-\u200f\ufeff]*[^\s\u200b-\u200f])?$/, STRAY)

export const count = z.int().min(1)
export const milliseconds = z
  .number()
  .min(0)
  .max(2 ** 31 - 1)

export function oneOrList<One extends z.ZodType>(one: One): z.ZodUnion<[One, z.ZodArray<One>]> {
  return z.union([one, z.array(one).min(1)], 'It must be text, or a list of texts.')
}

export const urlPath = z
  .string()
  .regex(
    /^(?=\/)(?:\/(?!\.\.?(?:\/|$))[^\s/?#%\\]+)*\/?$/,
    'It must be a path such as /site, with no space, query, percent escape or ".." in it.',
  )

export const TEXT_OR_REFERENCE = 'text in quotes, { env: NAME } or { file: path }'

const variable = z
  .string()
  .regex(/^[A-Za-z_]\w*$/, "It must be a variable's name, such as WEBHOOK_SECRET, with no $.")

export const references = [
  z.strictObject({ env: variable.describe('The variable that holds it. It must be set.') }),
  z.strictObject({ file: name.describe('The file that holds it. Its line end is dropped.') }),
] as const

/** Nothing here expands variables, so `${SECRET}` would be a secret that anyone can guess. */
export const literal = z
  .string()
  .min(1)
  .regex(
    /^(?!\$(?:\{.*\}|[A-Z_][A-Z\d_]*)$|\{\{.*\}\}$)/,
    'Variables are not expanded in text. Write { env: NAME }.',
  )
  .register(secretSchemas)

export const secretText = z
  .union([literal, ...references], `It must be ${TEXT_OR_REFERENCE}.`)
  .meta({ id: 'secretText' })

export type SecretText = z.infer<typeof secretText>
