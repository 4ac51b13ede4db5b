import { SECRET } from './app.js'
import { githubHeaders } from './http.js'

/** Posts exact bytes to an app with no socket, signed with `SECRET` unless `headers` says otherwise. */
export async function send(
  app,
  body = '{}' as string | Buffer,
  { event, headers, ip } = {} as never,
) {
  const all = Object.entries({ ...githubHeaders(body, SECRET, event), ...headers })
  const init = { method: 'POST', body, headers: all.filter(([, value]) => value !== undefined) }
  return answerOf(await app.fetch(new Request('http://localhost/', init), { ip }))
}

export async function answerOf(response) {
  const reason = response.headers.get('x-hookline-reason')
  return { status: response.status, reason, body: await response.text() }
}

/** A signed request whose body the test writes piece by piece. `whole` is what it signs. */
export function upload(app, whole = '{}' as string | Buffer, headers = {}) {
  let stream
  const body = new ReadableStream({ start: (controller) => void (stream = controller) })
  const request = new Request('http://localhost/', {
    method: 'POST',
    headers: { ...githubHeaders(whole, SECRET), ...headers },
    body,
    duplex: 'half',
  })
  return {
    answer: app.fetch(request).then(answerOf),
    /** Resolves when the app has had its turn to read the piece. */
    write(piece) {
      stream.enqueue(Buffer.from(piece))
      return new Promise((resolve) => setImmediate(resolve))
    },
    end: () => stream.close(),
    fail: () => stream.error(new Error('cut off')),
  }
}
