import { createHmac } from 'node:crypto'
import { createRequire } from 'node:module'

export const SECRET = 'the secret of the benchmark'

export interface Delivery {
  headers: Record<string, string>
  body: Buffer
}

interface Push {
  commits: { id: string }[]
}

const examples = createRequire(import.meta.url)('@octokit/webhooks-examples') as {
  name: string
  examples: object[]
}[]

export const EVENTS = examples.map(({ name }) => name)

/** With the headers that GitHub sends. */
export function signedDelivery(event: string, payload: object, secret = SECRET): Delivery {
  const body = Buffer.from(JSON.stringify(payload))
  const sign = (hash: string): string =>
    Buffer.from(`${hash}=${createHmac(hash, secret).update(body).digest('hex')}`).toString()
  const headers = {
    host: 'localhost',
    'user-agent': 'GitHub-Hookshot/0000000',
    'content-type': 'application/json',
    'content-length': String(body.length),
    'x-github-event': event,
    'x-github-delivery': '00000000-0000-4000-8000-000000000000',
    'x-hub-signature': sign('sha1'),
    'x-hub-signature-256': sign('sha256'),
  }
  return { headers, body }
}

/** The 329 payloads of @octokit/webhooks-examples. */
export function exampleDeliveries(secret = SECRET): Delivery[] {
  return examples.flatMap(({ name, examples }) =>
    examples.map((payload) => signedDelivery(name, payload, secret)),
  )
}

/** An example push with its commit repeated. GitHub lists at most 2,048. */
export function largePush(commits: number): Delivery {
  const pushes = examples.find(({ name }) => name === 'push')?.examples as Push[]
  const push = pushes.find((one) => one.commits.length > 0) as Push
  const commit = (_: unknown, index: number): object => ({
    ...push.commits[0],
    id: index.toString(16).padStart(40, '0'),
  })
  return signedDelivery('push', { ...push, commits: Array.from({ length: commits }, commit) })
}
