import type { Buffer } from 'node:buffer'
import { startsAsJson } from '../../../providers/payload.js'
import { parseForm } from './form.js'
import { parseJson } from './json.js'
import { MalformedBody } from './tree.js'
import type { ParseLimits, Fields } from './tree.js'
import { parseXml } from './xml.js'

type BodyKind = 'multipart' | 'json' | 'form' | 'xml' | 'other'

/**
 * A signature does not cover the content type. So with `signed`, what starts as JSON is JSON: else
 * a replay under another type could make fields out of a commit message, or hide the real ones.
 */
export function detectBodyKind(contentType: string, body: Buffer, signed: boolean): BodyKind {
  if (signed && startsAsJson(body)) return 'json'
  if (contentType.startsWith('multipart/form-data;')) return 'multipart'
  if (contentType.includes('json')) return 'json'
  if (contentType.includes('x-www-form-urlencoded')) return 'form'
  return contentType.includes('xml') ? 'xml' : 'other'
}

export function parsePayload(kind: BodyKind, body: Buffer, limits: ParseLimits): Fields | null {
  if (kind === 'form') return parseForm(body.toString('latin1'), 'form', limits)
  if (body.length === 0) return null
  if (kind === 'xml') return parseXml(body.toString(), limits)
  if (kind !== 'json') {
    throw new MalformedBody(
      'its content type is not JSON, a form or XML. Set incoming-payload-content-type',
    )
  }
  const tree = parseJson(body.toString().replace(/^\ufeff/, ''), limits)
  if (Array.isArray(tree)) return new Map([['root', tree]])
  if (tree instanceof Map) return tree
  throw new MalformedBody('it is not a JSON object or array')
}
