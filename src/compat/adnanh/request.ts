// The values that a hook can take from a request.
import { Buffer } from 'node:buffer'
import { header } from '../../providers/provider.js'
import type { ProviderRequest } from '../../providers/provider.js'
import { parseForm } from './body/form.js'
import { objectIn } from './body/json.js'
import { parseMultipart } from './body/multipart.js'
import { kindOfBody, parsePayload } from './body/payload.js'
import { Budget, Malformed, find, jsonOf, textOf, textOfBytes } from './body/tree.js'
import type { Fields, Text } from './body/tree.js'
import type { Definition, Reference } from './schema.js'

type Scope = 'header' | 'url' | 'payload'
type Pointer = Pick<Reference, 'source' | 'name'>

/** What the connection knows beyond what a provider is given. */
export interface Connection {
  readonly ip: string | undefined
  readonly port: number | undefined
  /** Each header's values, in the order sent. */
  readonly headers: Readonly<Record<string, string | string[] | undefined>>
}

export function scopeOf({ source }: Pointer): Scope | undefined {
  if (source === 'header' || source === 'payload') return source
  return source === 'url' || source === 'query' ? 'url' : undefined
}

/** Go spells a header as `X-Hub-Signature`, and does the same to a path that starts with one. */
function canonical(name: string): string {
  if (!/^[\w!#$%&'*+.^`|~-]+$/.test(name)) return name
  return name.toLowerCase().replace(/(?<=^|-)[a-z]/g, (letter) => letter.toUpperCase())
}

function pathOf({ source, name }: Pointer): string {
  return source === 'header' ? canonical(name) : name
}

/** The same words for references that mean the same. */
export function describeReference(reference: Reference): string {
  const { source, name } = reference
  if (source === 'string') return JSON.stringify(name)
  if (source === 'request') return `request ${name.toLowerCase()}`
  const scope = scopeOf(reference)
  return scope ? `${scope} ${pathOf(reference)}` : source
}

/** A body is parsed when a value is first taken from it, so a signature can be checked before. */
export class HookRequest {
  readonly body: Buffer
  readonly ip: string | undefined
  /** For the log: why the payload is empty, if it was asked for and could not be read. */
  unreadable: string | undefined
  readonly #parsed = new Map<Scope, Fields | null>()
  readonly #budget = new Budget()
  readonly #request: ProviderRequest
  readonly #connection: Connection
  readonly #asJson: readonly Reference[]
  readonly #readPayload: () => Fields | null

  /** Throws `Malformed` for a broken multipart form, the one kind that webhook refuses. */
  constructor(request: ProviderRequest, connection: Connection, hook: Definition, signed: boolean) {
    const { body } = request
    this.body = body
    this.ip = connection.ip
    this.#request = request
    this.#connection = connection
    this.#asJson = hook['parse-parameters-as-json']
    const fixed = hook['incoming-payload-content-type']
    const type = fixed || header(request.headers, 'content-type')
    const kind = kindOfBody(type, body, signed && !fixed)
    if (kind === 'multipart') {
      const names = this.#asJson.filter(({ source }) => source === 'payload').map(pathOf)
      const fields = parseMultipart(body, type, names, this.#budget)
      this.#readPayload = () => fields
    } else this.#readPayload = () => parsePayload(kind, body, this.#budget)
  }

  /** Gives nothing for a value that the request lacks. */
  get(reference: Pointer): Text | undefined {
    const { source, name } = reference
    const scope = scopeOf(reference)
    if (scope) {
      const found = find(this.#fields(scope), pathOf(reference))
      return found && textOf(found.value)
    }
    if (source === 'string') return name
    if (source === 'raw-request-body') return this.body
    if (source === 'entire-payload') return jsonOf(this.#fields('payload'))
    if (source === 'entire-query') return jsonOf(this.#fields('url'))
    if (source === 'entire-headers') return jsonOf(this.#fields('header'))
    if (name.toLowerCase() === 'method') return this.#request.method
    const { ip = '', port = 0 } = this.#connection
    return `${ip.includes(':') ? `[${ip}]` : ip}:${port}`
  }

  #fields(scope: Scope): Fields | null {
    const known = this.#parsed.get(scope)
    if (known !== undefined) return known
    const fields = this.#parse(scope)
    for (const reference of this.#asJson.filter((one) => scopeOf(one) === scope)) {
      const found = find(fields, pathOf(reference))
      if (typeof found?.value !== 'string' && !Buffer.isBuffer(found?.value)) continue
      found.replace(objectIn(found.value.toString(), this.#budget) ?? found.value)
    }
    this.#parsed.set(scope, fields)
    return fields
  }

  #parse(scope: Scope): Fields | null {
    if (scope === 'header') return headerFields(this.#connection.headers)
    if (scope === 'url') {
      return parseForm(/\?(.*)/s.exec(this.#request.url)?.[1] ?? '', 'query', this.#budget)
    }
    try {
      return this.#readPayload()
    } catch (error) {
      if (!(error instanceof Malformed)) throw error
      this.unreadable = `The payload counts as empty: ${error.message}`
      return null
    }
  }
}

function headerFields(headers: Connection['headers']): Fields {
  const fields: Fields = new Map()
  for (const [name, values] of Object.entries(headers)) {
    // Go keeps these two apart from the headers.
    if (name === 'host' || name === 'transfer-encoding') continue
    const [first = ''] = [values].flat()
    fields.set(canonical(name), textOfBytes(Buffer.from(first, 'latin1')))
  }
  return fields
}
