// A queue with deliveries in every state, for looking at.
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, onTestFinished } from 'vitest'
import { gate } from '../support/app.js'
import { eventually } from '../support/processes.js'
import { newQueue, startSite } from './site.js'

export const FAILED = '7c1f0a52-de31-11f0-8d4e-3b6f5c2a9e10'

const push = (full_name, more = {}) => ({
  ref: 'refs/heads/main',
  forced: false,
  repository: { id: 186853002, full_name, clone_url: `https://github.com/${full_name}.git` },
  head_commit: {
    message: 'Serve the fonts from our own host, so that the first paint does not wait for another',
  },
  ...more,
})

export async function startSampleSite() {
  const end = gate()
  const hook = async (payload, event, delivery, log) => {
    if (event !== 'push') return event === 'release'
    log.info(`Fetching ${payload.repository.full_name}`)
    await (payload.created ? end.opened : sleep(40))
    if (delivery !== FAILED) return true
    log.warn('The lock file is older than package.json')
    throw new Error('npm run build exited with 1: cannot find module ./fonts.css')
  }
  const site = await startSite({ hook, queue: newQueue({ attempts: 2, backoffMs: 1 }) })
  onTestFinished(() => end.open(true))
  await site.add('1d9e44b0-de30-11f0-9a1c-52f0b7d3c6e4', push('octo-org/api'), { event: 'release' })
  await site.add('3fa2c918-de30-11f0-b7e2-0c9d41a8f5b3', push('octo-org/site'), {
    event: 'pull_request',
  })
  await site.add(FAILED, push('octo-org/site'))
  await site.add('95b7e3d6-de31-11f0-a0f8-6e2d9c4b7a51', push('octo-org/docs'))
  await site.store('b04c6f7a-de32-11f0-93d5-8a1e7f0c2d64', push('octo-org/site', { created: true }))
  await site.store('e6d18b24-de32-11f0-8c7b-d45a3e9f1b08', push('octo-org/api'))
  await eventually(async () => expect(await site.queue.list({ state: 'running' })).toHaveLength(1))
  return site
}
