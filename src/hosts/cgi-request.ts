import { Buffer } from 'node:buffer'
import type { IncomingMessage } from 'node:http'
import { Readable } from 'node:stream'

type Variables = Readonly<Record<string, string | undefined>>

/** Turns a CGI request (RFC 3875) into the shape that node:http uses. */
export function cgiRequest(env: Variables, stdin: AsyncIterable<Buffer>): IncomingMessage {
  return Object.assign(Readable.from(readBody(stdin, findBodyLength(env))), {
    method: env.REQUEST_METHOD,
    url: buildUrl(env),
    headers: readHeaders(env),
    socket: { remoteAddress: env.REMOTE_ADDR },
  }) as IncomingMessage
}

function readHeaders(env: Variables): Record<string, string> {
  const variables = Object.entries(env)
    .filter(([name]) => name.startsWith('HTTP_'))
    .map(([name, value = '']): [string, string] => [name.slice('HTTP_'.length), value])
  for (const name of ['CONTENT_TYPE', 'CONTENT_LENGTH']) {
    if (env[name]) variables.push([name, env[name]])
  }
  return Object.fromEntries(
    variables.map(([name, value]) => [
      name.toLowerCase().replaceAll('_', '-'),
      // Node decodes the environment as UTF-8, but a header as one character for each byte.
      Buffer.from(value).toString('latin1'),
    ]),
  )
}

/** REQUEST_URI is the URL as sent, but no standard demands it. The other paths are decoded. */
function buildUrl({
  REQUEST_URI,
  SCRIPT_NAME = '',
  PATH_INFO = '',
  QUERY_STRING,
}: Variables): string {
  if (REQUEST_URI) return REQUEST_URI
  const path = encodeURI(SCRIPT_NAME + PATH_INFO).replace(/[?#]/g, encodeURIComponent)
  return (path || '/') + (QUERY_STRING ? `?${QUERY_STRING}` : '')
}

function findBodyLength({ CONTENT_LENGTH = '', HTTP_TRANSFER_ENCODING }: Variables): number {
  if (/^\d+$/.test(CONTENT_LENGTH)) return Number(CONTENT_LENGTH)
  // Apache can pass a chunked body on with no length, and closes stdin at its end.
  return HTTP_TRANSFER_ENCODING ? Infinity : 0
}

/** A server need not close stdin after the body, so the length says where it ends. */
async function* readBody(stdin: AsyncIterable<Buffer>, length: number): AsyncGenerator<Buffer> {
  if (length === 0) return
  let left = length
  for await (const chunk of stdin) {
    yield chunk.subarray(0, left)
    if ((left -= chunk.length) <= 0) return
  }
  if (length < Infinity) throw new Error('stdin ended before CONTENT_LENGTH bytes had arrived')
}
