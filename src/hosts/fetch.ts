import type { Answer } from '../receive/answer.js'
import type { BodySink, Incoming } from '../receive/incoming.js'

type Reader = ReadableStreamDefaultReader<Uint8Array>

// Not `new URL`: Bun and Deno paste the Host header in unchecked, so the URL may be invalid.
const ORIGIN_AND_FRAGMENT = /^[a-z][a-z\d+.-]*:\/\/[^/?#]*|#.*/gi

async function pump(reader: Reader, sink: BodySink): Promise<void> {
  for (;;) {
    const { done, value } = await reader.read()
    if (done) return sink.end()
    if (!sink.write(value)) return
  }
}

function responseOf({ status, headers, body }: Answer, method: string): Response {
  const bodiless = method === 'HEAD' || [204, 205, 304].includes(status)
  return new Response(bodiless ? null : body, { status, headers })
}

/** A request from a host that speaks Fetch. `respond` is called with the answer. */
export function fetchRequest(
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
    addressHelp: "Pass it as app.fetch(request, { ip }), or set `access: 'all'` and a `secret`",
    get consumed() {
      return request.bodyUsed || request.body?.locked === true
    },
    read(sink) {
      reader = request.body?.getReader() as Reader | undefined
      if (reader) pump(reader, sink).catch(() => sink.fail())
      else sink.end()
    },
    send(answer) {
      respond(responseOf(answer, request.method))
      // Released and not cancelled: some hosts would close the connection before the answer.
      reader?.releaseLock()
    },
  }
}
