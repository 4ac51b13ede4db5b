import type { z } from 'zod'
import { describeType } from '../../option-error.js'
import type { Report } from '../report.js'
import type { Data } from './data.js'
import { normalize } from './normalize.js'
import type { IgnoreKey } from './normalize.js'
import type { KeyPath } from './syntax.js'

const TYPE_NAMES: Record<string, string> = {
  array: 'a list',
  boolean: 'true or false',
  int: 'a whole number',
  number: 'a number',
  object: 'a mapping of keys to values',
  record: 'a mapping of keys to values',
  string: 'text',
}

const UNQUOTED: Record<string, RegExp> = {
  'a number': /^[\d.]+$/,
  'true or false': /^(true|false)$/,
}

/**
 * Validates parsed data against a zod schema, and reports each mismatch at its key without quoting
 * its value. A plain value counts as text where the schema wants text. Use `z.strictObject`: an
 * unknown key then refuses the config, unless `ignoreKey` drops it.
 */
export function checkShape<Shape>(
  schema: z.ZodType<Shape>,
  data: Data,
  report: Report,
  ignoreKey: IgnoreKey = () => false,
): Shape | undefined {
  // Inside a union, zod does not say that an unknown key was the cause.
  let hasUnknownKey = false
  const value = normalize(schema, data, report, (...key) => {
    const ignored = ignoreKey(...key)
    hasUnknownKey ||= !ignored
    return ignored
  })
  const result = schema.safeParse(value, { error: describeIssue })
  if (result.success) return result.data

  function reportIssue(issue: z.core.$ZodIssue, parent: KeyPath): void {
    const path = [...parent, ...issue.path]
    const intended = issue.code === 'invalid_union' ? intendedBranch(issue.errors) : undefined
    if (intended) {
      for (const inner of intended) reportIssue(inner, path)
    } else if (issue.code === 'unrecognized_keys') {
      for (const key of issue.keys) report.refuse(data.locate([...path, key]), issue.message)
    } else {
      const { message } = (issue.code === 'invalid_key' && issue.issues[0]) || issue
      // A union's message only lists the forms that it takes.
      const isEmpty =
        issue.code === 'invalid_union' && /^(null|~|)$/.test(data.rawText(path) ?? '-')
      const cause = isEmpty ? ' It is empty.' : ''
      report[hasUnknownKey ? 'refuse' : 'error'](data.locate(path), message + cause)
    }
  }
  for (const issue of result.error.issues) reportIssue(issue, [])
  return undefined
}

/** The issues of the one branch of a union whose type and keys fit, since only those are useful. */
function intendedBranch(branches: z.core.$ZodIssue[][]): z.core.$ZodIssue[] | undefined {
  const rulesOut = (issue: z.core.$ZodIssue): boolean => {
    if (issue.code === 'invalid_key') return issue.path.length === 1
    if (issue.path.length > 0) return false
    if (issue.code === 'invalid_union') return !intendedBranch(issue.errors)
    return ['invalid_type', 'invalid_value', 'unrecognized_keys'].includes(issue.code)
  }
  const fitting = branches.filter((issues) => !issues.some(rulesOut))
  return fitting.length === 1 ? fitting[0] : undefined
}

function describeIssue(issue: z.core.$ZodRawIssue): string | undefined {
  switch (issue.code) {
    case 'invalid_type':
      return describeWrongType(TYPE_NAMES[issue.expected] ?? issue.expected, issue.input)
    case 'invalid_value':
      return `It must be ${issue.values.length > 1 ? 'one of ' : ''}${issue.values.join(', ')}.`
    case 'too_small':
      return issue.origin === 'number'
        ? `It must be ${issue.inclusive ? 'at least' : 'above'} ${issue.minimum}.`
        : 'It must not be empty.'
    case 'too_big':
      return `It must be at most ${issue.maximum}.`
    case 'unrecognized_keys': {
      const known = Object.keys((issue.inst as z.ZodObject | undefined)?.shape ?? {})
      return `This key is not supported. Remove it, or use one of ${known.join(', ')}.`
    }
    case 'invalid_union':
      return `It cannot be ${describeType(issue.input)} of this form.`
    default:
      return undefined
  }
}

function describeWrongType(expected: string, value: unknown): string {
  if (value === undefined) return `It is missing. Add it, as ${expected}.`
  let hint = ''
  if (expected === 'text' && typeof value === 'boolean') hint = ' If it is text, quote it.'
  if (typeof value === 'string' && UNQUOTED[expected]?.test(value))
    hint = ' Write it with no quotes.'
  return `It must be ${expected}, but is ${value === null ? 'empty' : describeType(value)}.${hint}`
}
