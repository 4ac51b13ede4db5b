import { Buffer } from 'node:buffer'
import { once } from 'node:events'
import http from 'node:http'
import https from 'node:https'
import { Failure, describeCause } from '../server/report.js'

const MAX_BODY_BYTES = 64 * 1024

const CAUSES: Record<string, string> = {
  ECONNREFUSED: 'nothing is listening there. Check the port, and that the server runs',
  ECONNRESET: 'the connection was closed. Check whether the URL should be http or https',
  ENOTFOUND: 'the host name is not known',
  EPROTO: 'it does not speak TLS. Try http in place of https',
  DEPTH_ZERO_SELF_SIGNED_CERT: 'its certificate is self-signed. Name that in NODE_EXTRA_CA_CERTS',
}

export interface PostResult {
  status: number
  reason: string | undefined
  location: string | undefined
  body: string
}

/** Not `fetch`, which refuses some ports, and a URL with a password. It follows no redirect. */
export async function post(
  url: URL,
  { headers, body }: { headers: Record<string, string>; body: string },
  timeoutMs: number,
): Promise<PostResult> {
  const signal = AbortSignal.timeout(timeoutMs)
  try {
    const client = url.protocol === 'https:' ? https : http
    const request = client.request(url, { method: 'POST', headers, signal, agent: false })
    // A server that refuses early may close while the body is still being written.
    request.on('error', () => undefined).end(Buffer.from(body))
    const [response] = (await once(request, 'response')) as [http.IncomingMessage]
    let received = Buffer.alloc(0)
    for await (const chunk of response) {
      received = Buffer.concat([received, chunk as Buffer])
      if (received.length >= MAX_BODY_BYTES) break
    }
    request.destroy()
    return {
      status: response.statusCode ?? 0,
      reason: response.headers['x-hookline-reason']?.toString(),
      location: response.headers.location,
      body: received.toString('utf8', 0, MAX_BODY_BYTES),
    }
  } catch (error) {
    const cause = signal.aborted
      ? `it took over ${timeoutMs} ms. Raise --timeout-ms to wait longer`
      : (CAUSES[(error as NodeJS.ErrnoException).code ?? ''] ?? describeCause(error))
    throw new Failure(`No answer from ${url.origin}: ${cause}.`)
  }
}
