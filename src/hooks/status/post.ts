// Sends one status to a forge, within a time limit.
import { setTimeout as sleep } from 'node:timers/promises'
import { withDeadline } from '../../deadline.js'
import { errorMessage, quote } from '../../log/text.js'
import { createMask } from '../../log/secrets.js'
import type { StatusRequest } from './forges.js'

const RETRY_DELAYS_MS = [200, 800]
const MAX_REDIRECTS = 3
const MAX_ANSWER_BYTES = 16_384

const HINTS: Record<number, string> = {
  401: 'Check the token',
  403: 'Check that the token may write commit statuses',
  404: 'Check `status.api`, and that the token can see the repository',
}

/** The forge answered, and did not take the status. */
export class StatusRefused extends Error {
  readonly status: number

  constructor(status: number, message: string) {
    super(message)
    this.status = status
  }
}

/** Runs `work` with a signal, and rejects after `ms` even if it ignores that signal. */
export async function withTimeout<Result>(
  ms: number,
  what: string,
  work: (signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  const controller = new AbortController()
  const onLate = (): never => {
    throw new Error(`${what} did not answer within ${ms / 1000} s`)
  }
  try {
    return await withDeadline(work(controller.signal), { ms, onLate })
  } finally {
    controller.abort()
  }
}

/** Retries network errors, 5xx, 429 and 409, which GitLab returns for simultaneous posts. */
export async function postStatus(request: StatusRequest, signal: AbortSignal): Promise<void> {
  for (const delayMs of RETRY_DELAYS_MS) {
    try {
      return await postOnce(request, signal)
    } catch (error) {
      const status = error instanceof StatusRefused ? error.status : 500
      if (status < 500 && status !== 409 && status !== 429) throw error
    }
    await sleep(delayMs, undefined, { signal })
  }
  return postOnce(request, signal)
}

async function postOnce(request: StatusRequest, signal: AbortSignal): Promise<void> {
  let url = new URL(request.url)
  for (let redirects = 0; ; redirects++) {
    const response = await send(url, request, signal)
    const { status } = response
    const text = await readStart(response)
    // GitLab refuses a state that the commit has already.
    if (response.ok || (status === 400 && text.includes('Cannot transition status'))) return

    const location = status >= 300 && status < 400 ? response.headers.get('location') : null
    if (location === null || !URL.canParse(location, url.href)) throw refusal(status, text, request)
    // A renamed repository redirects. `fetch` would follow it anywhere, and as a GET.
    const next = new URL(location, url)
    if (next.origin !== url.origin || redirects === MAX_REDIRECTS) {
      const where = next.origin === url.origin ? 'too often' : `to ${next.origin}`
      throw new StatusRefused(status, `${url.origin} redirects ${where}. Check \`status.api\``)
    }
    url = next
  }
}

async function send(url: URL, request: StatusRequest, signal: AbortSignal): Promise<Response> {
  try {
    return await fetch(url, {
      method: 'POST',
      headers: {
        accept: 'application/json',
        'content-type': 'application/json',
        'user-agent': 'hookline',
        ...request.headers,
      },
      body: JSON.stringify(request.body),
      redirect: 'manual',
      signal,
    })
  } catch (error) {
    // The error itself says only "fetch failed".
    const cause = ((error as Error).cause ?? error) as NodeJS.ErrnoException
    throw new Error(`${url.origin} cannot be reached: ${errorMessage(cause) || cause.code}`, {
      cause: error,
    })
  }
}

async function readStart({ body }: Response): Promise<string> {
  const decoder = new TextDecoder()
  let text = ''
  for await (const chunk of (body ?? []) as AsyncIterable<Uint8Array>) {
    text += decoder.decode(chunk, { stream: true })
    if (text.length > MAX_ANSWER_BYTES) break
  }
  return text
}

function refusal(status: number, text: string, { url, headers }: StatusRequest): StatusRefused {
  // A proxy's error page may repeat the request's headers. Masked first, since `quote` cuts.
  const credential = headers.authorization?.replace(/^\S+ /, '') ?? ''
  const said = text && ` ${quote(createMask([credential])(findMessage(text)))}`
  const hint = HINTS[status] ? `. ${HINTS[status]}` : ''
  return new StatusRefused(status, `POST ${url} answered ${status}${said}${hint}`)
}

/** The forges put their message in different places. */
function findMessage(text: string): string {
  try {
    const { errors, error, message } = JSON.parse(text) as Record<string, unknown>
    const [first] = [errors].flat()
    return errorMessage(first ?? error ?? message ?? text)
  } catch {
    return text
  }
}
