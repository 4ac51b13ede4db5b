// Holds requests and replies against GitHub's OpenAPI description.
import { existsSync, readFileSync } from 'node:fs'
import Ajv from 'ajv'
import addFormats from 'ajv-formats'

const FILE = new URL('node_modules/@octokit/openapi/generated/api.github.com.json', import.meta.url)
if (!existsSync(FILE)) throw new Error('@octokit/openapi is missing. Run `npm ci` in test/github.')
const description = JSON.parse(readFileSync(FILE, 'utf8'))

const lookUp = (node) =>
  node?.$ref
    ? node.$ref
        .split('/')
        .slice(1)
        .reduce((at, key) => at[key], description)
    : node

/** With `closed`, a key that GitHub does not name is a fault: GitHub would ignore it in silence. */
function inlined(node, closed) {
  if (Array.isArray(node)) return node.map((item) => inlined(item, closed))
  if (typeof node !== 'object' || node === null) return node
  const entries = Object.entries(lookUp(node)).map(([key, value]) => [key, inlined(value, closed)])
  const schema = Object.fromEntries(entries)
  return closed && schema.properties ? { ...schema, additionalProperties: false } : schema
}

const ajv = addFormats(new Ajv({ strict: false, allErrors: true }))
const compiled = new Map()

function faultsIn(what, value, schema, closed = false) {
  if (!compiled.has(schema)) compiled.set(schema, ajv.compile(inlined(schema, closed)))
  const validate = compiled.get(schema)
  return validate(value) ? [] : [ajv.errorsText(validate.errors, { dataVar: what })]
}

const routes = Object.keys(description.paths)
  .filter((template) =>
    /^\/meta$|^\/app\/hook\/|^\/(repos\/{owner}\/{repo}|orgs\/{org})\/hooks/.test(template),
  )
  .map((template) => ({
    template,
    pattern: new RegExp(`^${template.replace(/{(\w+)}/g, '(?<$1>[^/]+)')}$`),
  }))

/** Any route can give these, and the description lists them for few. */
const GENERAL_STATUSES = [401, 404]

function requestFaults(operation, inPath, { query, text, headers }) {
  const given = [
    ...Object.entries(inPath).map((pair) => ['path', ...pair]),
    ...[...query].map((pair) => ['query', ...pair]),
  ]
  const faults = given.flatMap(([place, name, value]) => {
    const known = (operation.parameters ?? [])
      .map(lookUp)
      .find((one) => one.in === place && one.name === name)
    if (!known) return [`there is no ${place} parameter ${name}`]
    const isInteger = known.schema.type === 'integer' && /^\d+$/.test(value)
    return faultsIn(name, isInteger ? Number(value) : value, known.schema)
  })
  const body = lookUp(operation.requestBody)
  if (!text) return body?.required ? [...faults, 'the request needs a body'] : faults
  const content = body?.content[headers['content-type']?.split(';')[0]]
  if (!content) return [...faults, 'the request takes no such body']
  return [...faults, ...faultsIn('request', JSON.parse(text), content.schema, true)]
}

function replyFaults(operation, { status, text }) {
  const general = GENERAL_STATUSES.includes(status) && description.components.responses.not_found
  const response = lookUp(operation.responses[status]) ?? general
  if (!response) return [`there is no reply ${status}`]
  const schema = response.content?.['application/json'].schema
  if (!schema) return text ? [`reply ${status} has no body`] : []
  return faultsIn('reply', text && JSON.parse(text), schema)
}

/** The operation that a request is, and where it or its reply departs from the description. */
export function judge(request, reply?) {
  const route = routes.find(({ pattern }) => pattern.test(request.path))
  const operation = description.paths[route?.template]?.[request.method.toLowerCase()]
  if (!operation) return { faults: [`there is no ${request.method} ${request.path}`] }
  const inPath = route.pattern.exec(request.path).groups ?? {}
  const faults = requestFaults(operation, inPath, request)
  return {
    operation: operation.operationId,
    faults: reply ? [...faults, ...replyFaults(operation, reply)] : faults,
  }
}
