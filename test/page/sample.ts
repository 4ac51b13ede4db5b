// A queue with deliveries in every state, for looking at.
import { createHash } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect } from 'vitest'
import { eventually } from '../support/processes.js'
import { newQueue, push, startSite, untilAborted } from './site.js'

export const FAILED = '7c1f0a52-de31-11f0-8d4e-3b6f5c2a9e10'
export const RUNNING = 'b04c6f7a-de32-11f0-93d5-8a1e7f0c2d64'

const sha = (text) => createHash('sha1').update(text).digest('hex')
const pushTo = (name, message, ref = 'refs/heads/main') =>
  push(message, { ref, after: sha(message), repository: { full_name: `octo-org/${name}` } })

async function hook(payload, event, delivery, log, context) {
  if (event !== 'push') return false
  log.info(`Fetching ${payload.repository.full_name}`)
  if (delivery === RUNNING) {
    for (let page = 1; page <= 40; page++) log.info(`Rendered /products/${page}/index.html`)
    return untilAborted(payload, event, delivery, log, context)
  }
  await sleep(40)
  if (delivery !== FAILED) return true
  log.warn('The lock file is older than package.json')
  throw new Error('npm run build exited with 1: cannot find module ./fonts.css')
}

export async function startSampleSite() {
  const site = await startSite({ hook, queue: newQueue({ attempts: 2, backoffMs: 1 }) })
  const { add, store, queue } = site
  await add('1d9e44b0', pushTo('api', 'Release 2.4.0', 'refs/tags/v2.4.0'))
  const title = 'Show the cart on small screens'
  const pull_request = { title, head: { ref: 'feature/small-cart', sha: sha(title) } }
  const opened = { action: 'opened', pull_request, repository: { full_name: 'octo-org/site' } }
  await add('3fa2c918', opened, { event: 'pull_request' })
  await add(FAILED, pushTo('site', 'Serve the fonts from our own host, for a quicker first paint'))
  await queue.replay(FAILED)
  await add('95b7e3d6', pushTo('docs', 'Describe the rate limits'))
  await site.finished(FAILED)
  await store(RUNNING, pushTo('site', 'Add the missing fonts.css'))
  await store('e6d18b24', pushTo('api', 'Retry payments that time out'))
  await eventually(async () => expect((await queue.get(RUNNING)).log).not.toEqual([]))
  return site
}
