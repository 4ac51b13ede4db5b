import type { z } from 'zod'
import { kindOf } from '../../option-error.js'
import type { Report } from '../report.js'
import type { Data } from './data.js'
import type { KeyPath } from './syntax.js'

type Issue = z.core.$ZodRawIssue

const KINDS: Record<string, string> = {
  array: 'a list',
  boolean: 'true or false',
  int: 'a whole number',
  number: 'a number',
  object: 'a mapping of keys to values',
  record: 'a mapping of keys to values',
  string: 'text',
}

/**
 * Checks parsed data against a zod schema, and reports each mismatch at its key without quoting
 * its value. Use `z.strictObject`, so that an unknown key is named.
 */
export function checkShape<Shape>(
  schema: z.ZodType<Shape>,
  data: Data,
  report: Report,
): Shape | undefined {
  const result = schema.safeParse(data.value, { error: wordIssue })
  if (result.success) return result.data
  const tell = (issue: z.core.$ZodIssue, parent: KeyPath): void => {
    const path = [...parent, ...issue.path]
    const meant = issue.code === 'invalid_union' ? branchMeant(issue.errors) : undefined
    if (meant) return meant.forEach((inner) => tell(inner, path))
    if (issue.code === 'unrecognized_keys') {
      return issue.keys.forEach((key) => report.error(data.locate([...path, key]), issue.message))
    }
    const { message } = (issue.code === 'invalid_key' && issue.issues[0]) || issue
    report.error(data.locate(path), message)
  }
  for (const issue of result.error.issues) tell(issue, [])
  return undefined
}

/** The one alternative whose type and keys fit, whose complaints are then the useful ones. */
function branchMeant(branches: z.core.$ZodIssue[][]): z.core.$ZodIssue[] | undefined {
  const misfits = (issue: z.core.$ZodIssue): boolean => {
    if (issue.code === 'invalid_key') return issue.path.length === 1
    if (issue.path.length > 0) return false
    if (issue.code === 'invalid_union') return !branchMeant(issue.errors)
    return ['invalid_type', 'invalid_value', 'unrecognized_keys'].includes(issue.code)
  }
  const fitting = branches.filter((issues) => !issues.some(misfits))
  return fitting.length === 1 ? fitting[0] : undefined
}

function wordIssue(issue: Issue): string | undefined {
  switch (issue.code) {
    case 'invalid_type':
      return wrongType(KINDS[issue.expected] ?? issue.expected, issue.input)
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
      return `It cannot be ${kindOf(issue.input)} of this form.`
    default:
      return undefined
  }
}

function wrongType(expected: string, value: unknown): string {
  if (value === undefined) return `It is missing. Add it, as ${expected}.`
  const quotable = expected === 'text' && ['number', 'boolean'].includes(typeof value)
  const got = value === null ? 'empty' : kindOf(value)
  return `It must be ${expected}, but is ${got}.${quotable ? ' Put it in quotes.' : ''}`
}
