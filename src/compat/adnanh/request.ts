// The values that a hook can take from a request.
import { Buffer } from 'node:buffer'
import { header } from '../../providers/provider.js'
import type { ProviderRequest } from '../../providers/provider.js'
import { parseForm } from './body/form.js'
import { parseJsonObject } from './body/json.js'
import { parseMultipart } from './body/multipart.js'
import { detectBodyKind, parsePayload } from './body/payload.js'
import { ParseLimits, MalformedBody, find, toJson, toText, decodeIfUtf8 } from './body/tree.js'
import type { Fields, Text } from './body/tree.js'
import type { Definition, Reference } from './schema.js'

type Part = 'header' | 'url' | 'payload'
type ValueName = Pick<Reference, 'source' | 'name'>

/** The facts about a request that a provider is not given. */
export interface SocketFacts {
  readonly ip: string | undefined
  readonly port: number | undefined
  /** Each header's values, in the order sent. */
  readonly headers: Readonly<Record<string, string | string[] | undefined>>
}

export function findPart({ source }: ValueName): Part | undefined {
  if (source === 'header' || source === 'payload') return source
  return source === 'url' || source === 'query' ? 'url' : undefined
}

/** Go spells a header as `X-Hub-Signature`, and does the same to a path that starts with one. */
function canonicalHeader(name: string): string {
  if (!/^[\w!#$%&'*+.^`|~-]+$/.test(name)) return name
  return name.toLowerCase().replace(/(?<=^|-)[a-z]/g, (letter) => letter.toUpperCase())
}

function lookupPath({ source, name }: ValueName): string {
  return source === 'header' ? canonicalHeader(name) : name
}

/** Describes a reference, in the same words for all that mean the same. */
export function describeReference(reference: Reference): string {
  const { source, name } = reference
  if (source === 'string') return JSON.stringify(name)
  if (source === 'request') return `request ${name.toLowerCase()}`
  const part = findPart(reference)
  return part ? `${part} ${lookupPath(reference)}` : source
}

/** A body is parsed when a value is first taken from it, so a signature can be checked before. */
export class HookRequest {
  readonly body: Buffer
  readonly ip: string | undefined
  /** For the log: why the payload is empty, if it was asked for and could not be read. */
  unreadable: string | undefined
  readonly #parsed = new Map<Part, Fields | null>()
  readonly #limits = new ParseLimits()
  readonly #request: ProviderRequest
  readonly #connection: SocketFacts
  readonly #asJson: readonly Reference[]
  readonly #readPayload: () => Fields | null

  /** Throws `MalformedBody` for a broken multipart form, the one kind that webhook refuses. */
  constructor(
    request: ProviderRequest,
    connection: SocketFacts,
    hook: Definition,
    signed: boolean,
  ) {
    const { body } = request
    this.body = body
    this.ip = connection.ip
    this.#request = request
    this.#connection = connection
    this.#asJson = hook['parse-parameters-as-json']
    const fixed = hook['incoming-payload-content-type']
    const type = fixed || header(request.headers, 'content-type')
    const kind = detectBodyKind(type, body, signed && !fixed)
    if (kind === 'multipart') {
      const names = this.#asJson.filter(({ source }) => source === 'payload').map(lookupPath)
      const fields = parseMultipart(body, type, names, this.#limits)
      this.#readPayload = () => fields
    } else this.#readPayload = () => parsePayload(kind, body, this.#limits)
  }

  /** Returns `undefined` for a value that the request lacks. */
  get(reference: ValueName): Text | undefined {
    const { source, name } = reference
    const part = findPart(reference)
    if (part) {
      const found = find(this.#fields(part), lookupPath(reference))
      return found && toText(found.value)
    }
    if (source === 'string') return name
    if (source === 'raw-request-body') return this.body
    if (source === 'entire-payload') return toJson(this.#fields('payload'))
    if (source === 'entire-query') return toJson(this.#fields('url'))
    if (source === 'entire-headers') return toJson(this.#fields('header'))
    if (source !== 'request') return undefined
    if (name.toLowerCase() === 'method') return this.#request.method
    const { ip = '', port = 0 } = this.#connection
    return `${ip.includes(':') ? `[${ip}]` : ip}:${port}`
  }

  #fields(part: Part): Fields | null {
    const known = this.#parsed.get(part)
    if (known !== undefined) return known
    const fields = this.#parse(part)
    for (const reference of this.#asJson.filter((one) => findPart(one) === part)) {
      const found = find(fields, lookupPath(reference))
      if (typeof found?.value !== 'string' && !Buffer.isBuffer(found?.value)) continue
      found.replace(parseJsonObject(found.value.toString(), this.#limits) ?? found.value)
    }
    this.#parsed.set(part, fields)
    return fields
  }

  #parse(part: Part): Fields | null {
    if (part === 'header') return headerFields(this.#connection.headers)
    if (part === 'url') {
      return parseForm(/\?(.*)/s.exec(this.#request.url)?.[1] ?? '', 'query', this.#limits)
    }
    try {
      return this.#readPayload()
    } catch (error) {
      if (!(error instanceof MalformedBody)) throw error
      this.unreadable = `The payload counts as empty: ${error.message}`
      return null
    }
  }
}

function headerFields(headers: SocketFacts['headers']): Fields {
  const fields: Fields = new Map()
  for (const [name, values] of Object.entries(headers)) {
    // Go keeps these two apart from the headers.
    if (name === 'host' || name === 'transfer-encoding') continue
    const [first = ''] = [values].flat()
    fields.set(canonicalHeader(name), decodeIfUtf8(Buffer.from(first, 'latin1')))
  }
  return fields
}
