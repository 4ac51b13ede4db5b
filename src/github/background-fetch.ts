import { Buffer } from 'node:buffer'
import http from 'node:http'
import https from 'node:https'

const MAX_REPLY_BYTES = 16 * 1024 * 1024

/** A GET whose socket does not keep the process alive. `fetch` has no way to do that. */
export async function backgroundFetch(
  url: string,
  { headers, signal }: { headers: Record<string, string>; signal: AbortSignal },
): Promise<Response> {
  const reply = await new Promise<http.IncomingMessage>((resolve, reject) => {
    const client = url.startsWith('https:') ? https : http
    client
      .get(url, { headers: { ...headers, connection: 'close' }, signal }, resolve)
      .on('socket', (socket) => socket.unref())
      .on('error', reject)
  })
  const chunks: Buffer[] = []
  let size = 0
  for await (const chunk of reply as AsyncIterable<Buffer>) {
    if ((size += chunk.length) > MAX_REPLY_BYTES) throw new Error('its reply is over 16 MiB')
    chunks.push(chunk)
  }
  return new Response(size > 0 ? Buffer.concat(chunks) : null, {
    status: reply.statusCode,
    headers: Object.entries(reply.headers).map(([name, value]) => [name, String(value)]),
  })
}
