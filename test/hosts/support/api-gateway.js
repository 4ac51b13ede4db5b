// Serves the Lambda recipe over HTTP as API Gateway does: it collects a request, invokes the
// handler with an event, and sends the result. Arguments: payload format, and body encoding.
import { createServer } from 'node:http'
import { buffer } from 'node:stream/consumers'
import { pathToFileURL } from 'node:url'

const [version, encoding] = process.argv.slice(2)
const { handler } = await import(pathToFileURL('lambda.ts').href)

function eventFor(req, bytes) {
  const { pathname, search, searchParams } = new URL(req.url, 'http://localhost')
  const sourceIp = req.socket.remoteAddress
  const body = bytes.length > 0 ? bytes.toString(encoding) : undefined
  const isBase64Encoded = body !== undefined && encoding === 'base64'
  if (version === '2.0') {
    return {
      version,
      rawPath: pathname,
      rawQueryString: search.slice(1),
      headers: { ...req.headers },
      requestContext: { http: { method: req.method, path: pathname, sourceIp } },
      body,
      isBase64Encoded,
    }
  }
  // The first format keeps the sender's spelling of header names.
  const names = req.rawHeaders.filter((_, index) => index % 2 === 0)
  const headers = names.map((name) => [name, req.headersDistinct[name.toLowerCase()]])
  return {
    httpMethod: req.method,
    path: pathname,
    queryStringParameters: search ? Object.fromEntries(searchParams) : null,
    headers: Object.fromEntries(headers.map(([name, values]) => [name, values.at(-1)])),
    multiValueHeaders: Object.fromEntries(headers),
    requestContext: { identity: { sourceIp } },
    body: body ?? null,
    isBase64Encoded,
  }
}

createServer(async (req, res) => {
  const bytes = await buffer(req).catch(() => undefined)
  if (!bytes) return
  const result = await handler(eventFor(req, bytes), {})
  res.writeHead(result.statusCode, { ...result.headers, ...result.multiValueHeaders })
  res.end(Buffer.from(result.body, result.isBase64Encoded ? 'base64' : 'utf8'))
}).listen(Number(process.env.PORT), process.env.HOST)
