import { afterEach, describe, expect, test } from 'vitest'
import { judge } from './description.js'
import { observers, ORG, REPO, startGitHub, TOKEN } from './stand-in.js'

const faults = []
const answered = new Set()
observers.add((request, reply) => {
  // PubSubHubbub is no longer in the description.
  if (request.path === '/hub') return
  const verdict = judge(request, reply)
  faults.push(...verdict.faults)
  if (reply?.status < 300) answered.add(verdict.operation)
})

describe("with every request and reply held against GitHub's description", async () => {
  afterEach(() => expect(faults.splice(0)).toEqual([]))
  await import('./webhooks.test.js')
  await import('./ensure.test.js')
  await import('./recover.test.js')
  await import('./app.test.js')
  await import('./transport.test.js')
  await import('./ranges.test.js')

  test('those tests reached every operation that the client uses', () => {
    expect([...answered].filter((name) => name.startsWith('orgs/'))).toHaveLength(10)
    expect([...answered].filter((name) => name.startsWith('repos/'))).toHaveLength(11)
    expect([...answered].filter((name) => name.startsWith('apps/'))).toHaveLength(3)
    expect(answered).toContain('meta/get')
  })
})

describe('the validation fails', () => {
  const repo = `/repos/${REPO}/hooks`
  const org = `/orgs/${ORG}/hooks`
  const config = { url: 'https://example.com/' }

  test.each([
    ['POST', `${org}/101/tests`, undefined, /there is no POST/],
    ['GET', `${repo}/101/deliveries?page=2`, undefined, /no query parameter page/],
    ['GET', `${repo}/1.5e21`, undefined, /hook_id must be integer/],
    ['POST', org, { config }, /required property 'name'/],
    ['POST', repo, { config, active: 'yes' }, /request\/active must be boolean/],
    ['PATCH', `${org}/101`, { add_events: ['push'] }, /must NOT have additional properties/],
  ])('for the request %s %s %j', async (method, path, body, fault) => {
    const github = await startGitHub()
    const headers = { authorization: `Bearer ${TOKEN}`, 'content-type': 'application/json' }
    await fetch(github.baseUrl + path, { method, headers, body: JSON.stringify(body) })
    expect(faults.splice(0).join('\n')).toMatch(fault)
  })

  test('for a reply that GitHub would not give', async () => {
    const github = await startGitHub()
    github.addDelivery(github.addHook(), { status_code: '200', delivered_at: 'yesterday' })
    const headers = { authorization: `Bearer ${TOKEN}` }
    await fetch(`${github.baseUrl}${repo}/101/deliveries`, { headers })
    expect(faults.splice(0)).toEqual([
      'reply/0/delivered_at must match format "date-time", reply/0/status_code must be integer',
    ])
  })
})
