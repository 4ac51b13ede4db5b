import fc from 'fast-check'
import { GitHubError } from 'hookline/github'
import { expect, test } from 'vitest'
import { fuzzing } from '../support/fuzz.js'
import { connected, REPO, startGitHub } from './stand-in.js'

const runs = fuzzing(100)

const around = (good) => fc.oneof({ arbitrary: fc.constant(good), weight: 3 }, fc.jsonValue())
const item = fc.record({
  id: around(5),
  guid: around('g'),
  events: around(['push']),
  config: around({ url: 'https://example.com/' }),
  delivered_at: around('2026-03-01T12:00:00Z'),
  message: fc.jsonValue(),
  errors: fc.array(fc.jsonValue()),
})

test('any reply gives a result or a GitHubError', async () => {
  const { github, hooks } = await connected({ maxWaitMs: 0 })
  const reply = fc.record({
    status: fc.constantFrom(200, 200, 200, 301, 403, 422, 429),
    headers: fc.dictionary(
      fc.constantFrom('retry-after', 'x-ratelimit-remaining', 'x-ratelimit-reset', 'date'),
      fc.oneof(fc.string(), fc.bigInt().map(String), fc.constant('0')),
    ),
    body: fc.oneof(fc.jsonValue(), item, fc.array(item)),
  })
  const call = fc.constantFrom(
    () => hooks.list(),
    () => hooks.get(1),
    () => hooks.deliveries(1),
  )
  await fc.assert(
    fc.asyncProperty(reply, call, async (scripted, run) => {
      github.script(scripted)
      const result = await run().catch((error) => error)
      if (result instanceof Error) expect(result).toBeInstanceOf(GitHubError)
      else for (const { id } of [result].flat()) expect(id).toMatch(/^\d+$/)
    }),
    runs,
  )
})

test('no Link header leads away from the API', async () => {
  const { github, hooks } = await connected()
  const other = await startGitHub()
  // Whole hosts only, so that even a faulty client could reach nothing but these two servers.
  const [own, foreign] = [github, other].map(({ baseUrl }) => new URL(baseUrl).host)
  const link = fc.tuple(
    fc.constantFrom(
      'http://',
      '//',
      '\\\\',
      ' http://',
      'HTTP://',
      `http://${own}@`,
      'blob:http://',
    ),
    fc.constantFrom(own, foreign),
    fc.constantFrom(`/repos/${REPO}/hooks?page=2`, '/,;"', '/{x}:y', '/%', '/#'),
    fc.constantFrom('; rel="next"', ';rel=next', '; a="b"; REL="prev next"', '; rel="last"', ''),
  )
  await fc.assert(
    fc.asyncProperty(fc.array(link), async (links) => {
      const header = links.map(([scheme, host, path, rel]) => `<${scheme}${host}${path}>${rel}`)
      github.script({ headers: { link: header.join(', ') }, body: [] })
      await hooks.list().catch((error) => expect(error).toBeInstanceOf(GitHubError))
      expect(other.requests).toEqual([])
    }),
    runs,
  )
})
