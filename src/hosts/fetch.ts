import type { Answer } from '../receive/answer/answer.js'
import { receive } from '../receive/flow.js'
import type { BodySink, Incoming } from '../receive/incoming.js'
import type { Receiver } from '../receive/receiver.js'

type FetchHandler = (
  request: Request,
  options?: { ip?: string | null | undefined },
) => Promise<Response>
type Reader = ReadableStreamDefaultReader<Uint8Array>

// Not `new URL`: Bun and Deno paste the Host header in unchecked, so the URL may be invalid.
const ORIGIN_AND_FRAGMENT = /^[a-z][a-z\d+.-]*:\/\/[^/?#]*|#.*/gi

const ADDRESS_HELP =
  'Pass it as app.fetch(request, { ip }). On Vercel, or in a Next.js route behind a proxy that ' +
  "sets X-Forwarded-For, set `trustProxy: 1`. Or else set `access: 'all'` and a `secret`"

/** Makes `app.fetch`. */
export function createFetchHandler(receiver: Receiver): FetchHandler {
  return (request, options) =>
    new Promise((resolve) => {
      receive(receiver, fetchRequest(request, options?.ip ?? undefined, resolve))
    })
}

async function copyBody(reader: Reader, sink: BodySink): Promise<void> {
  for (;;) {
    const { done, value } = await reader.read()
    if (done) return sink.end()
    if (!sink.write(value)) return
  }
}

function toResponse({ status, headers, body }: Answer, method: string): Response {
  const bodiless = method === 'HEAD' || [204, 205, 304].includes(status)
  return new Response(bodiless ? null : body, { status, headers })
}

/** A request from a host with the Fetch API. `respond` is called with the answer. */
function fetchRequest(
  request: Request,
  ip: string | undefined,
  respond: (response: Response) => void,
): Incoming {
  let reader: Reader | undefined
  return {
    method: request.method,
    url: request.url.replace(ORIGIN_AND_FRAGMENT, '') || '/',
    headers: Object.fromEntries(request.headers),
    peer: ip,
    addressHelp: ADDRESS_HELP,
    bodyHelp: 'Pass app.fetch a request.clone() that is made before the body is read',
    get consumed() {
      return request.bodyUsed || request.body?.locked === true
    },
    read(sink) {
      reader = request.body?.getReader() as Reader | undefined
      if (reader) copyBody(reader, sink).catch(() => sink.fail())
      else sink.end()
    },
    send(answer) {
      respond(toResponse(answer, request.method))
      // Released and not cancelled: some hosts would close the connection before the answer.
      reader?.releaseLock()
    },
  }
}
