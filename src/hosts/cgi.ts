/**
 * Runs an app as a CGI script.
 * @module hookline/cgi
 */
import { Buffer } from 'node:buffer'
import { STATUS_CODES } from 'node:http'
import type { ServerResponse } from 'node:http'
import type { Readable } from 'node:stream'
import { finished } from 'node:stream/promises'
import type { WebhookApp } from '../app.js'
import { OptionError, describeType } from '../option-error.js'
import { reserveStdout } from './cgi-output.js'
import { cgiRequest } from './cgi-request.js'

/** The conventional exit code after SIGTERM. */
const TERMINATED = 143

/** How long to wait for the rest of a refused body. GitHub has timed out by then. */
const DISCARD_MS = 10_000

/**
 * Answers the one request that a web server started this process for, and closes the app. It
 * resolves when the hooks have ended, which with `respondWithinMs` is after the answer.
 *
 * From this call on, stdout is kept for the answer, and what the program prints goes to stderr.
 * Outside a web server it rejects with an error whose `code` is `ERR_HOOKLINE_NOT_CGI`.
 *
 * @example
 * ```ts
 * await runCgi(createWebhookApp({ secret: process.env.WEBHOOK_SECRET, hook }))
 * ```
 */
export async function runCgi(app: WebhookApp): Promise<void> {
  if (typeof app !== 'function' || typeof app.close !== 'function') {
    throw new OptionError(
      `\`runCgi\` takes an app from createWebhookApp(), but got ${describeType(app)}.`,
    )
  }
  if (!process.env.REQUEST_METHOD) {
    await app.close({ timeoutMs: 0 })
    const message = 'hookline: REQUEST_METHOD is not set. A web server must run this script as CGI.'
    throw Object.assign(new Error(message), { code: 'ERR_HOOKLINE_NOT_CGI' })
  }

  const output = reserveStdout()
  // Apache follows its SIGTERM with a SIGKILL, so this is a hook's one chance to clean up.
  const stop = (): void => {
    process.exitCode = TERMINATED
    void app.close({ timeoutMs: 0 }).finally(() => process.exit())
  }
  process.once('SIGTERM', stop)

  const request = cgiRequest(process.env, process.stdin)
  // A sender's `Proxy` header arrives under the name from which commands take their proxy.
  delete process.env.HTTP_PROXY
  const answer = await new Promise<Buffer>((resolve) => {
    app(request, cgiResponse(request.method, resolve))
  })
  output.write(answer)
  // The end of stdout tells a server that the answer is complete. But if Apache finds it straight
  // after the answer, it holds the answer back until the process has ended.
  if (!process.env.SERVER_SOFTWARE?.startsWith('Apache')) void output.close()
  try {
    await Promise.all([discardRest(request), app.close()])
  } finally {
    await output.close()
    process.off('SIGTERM', stop)
  }
}

/** If a body is left unread, mod_cgid finds its socket reset and drops the answer. */
async function discardRest(request: Readable): Promise<void> {
  await finished(request.resume(), { signal: AbortSignal.timeout(DISCARD_MS) }).catch(() => {})
  // A server may leave stdin open, which would keep the process alive.
  process.stdin.destroy()
}

/** As much of a response as the Node adapter uses, written as RFC 3875, section 6 asks. */
function cgiResponse(method: string | undefined, onEnd: (answer: Buffer) => void): ServerResponse {
  let head = ''
  return {
    writeHead(status: number, headers: Record<string, string>): void {
      head = `Status: ${status} ${STATUS_CODES[status] ?? ''}\r\n`
      for (const [name, value] of Object.entries(headers)) head += `${name}: ${value}\r\n`
    },
    end(body: string | Buffer): void {
      onEnd(Buffer.concat([Buffer.from(`${head}\r\n`), Buffer.from(method === 'HEAD' ? '' : body)]))
    },
  } as unknown as ServerResponse
}
