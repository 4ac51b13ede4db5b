// Any secret from any source, printed in any chunks, at any offset and with any line ends.
import { readFileSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { SecretFilter } from '../../src/hooks/command/secret-filter.js'
import { compileSearch } from '../../src/log/secret-search.js'
import { forge } from '../hooks/forge.js'
import { statusForge } from '../hooks/status-forge.js'
import { PASSWORD, redisServer } from '../queue/support/redis.js'
import { fuzzing } from '../support/fuzz.js'
import { githubHeaders, post } from '../support/http.js'
import { eventually } from '../support/processes.js'
import { startServer, writeFiles } from './command.js'

const line = fc.stringMatching(/^[A-Za-z0-9]{6}[A-Za-z0-9+/=$.é-]{6,60}[A-Za-z0-9]$/)
const lines = fc.array(line, { minLength: 1, maxLength: 4 })
const printing = fc.record({
  // Around each place where output is cut: a line, a cause, a stored message and a pipe's buffer.
  offset: fc
    .tuple(fc.constantFrom(40, 1000, 2000, 4000, 8192, 65_536), fc.nat(40))
    .map(([cut, back]) => cut - back),
  after: fc.constantFrom(0, 990, 1990, 3990),
  lineEnd: fc.constantFrom('\n', '\r\n', '\r', ' ', '\\n'),
  cuts: fc.array(fc.nat(120), { maxLength: 4 }),
})

function toChunks(secret, { offset, after, lineEnd, cuts }) {
  const bytes = Buffer.from(
    '_'.repeat(offset) + secret.replaceAll('\n', lineEnd) + '_'.repeat(after),
  )
  const ends = [0, ...cuts.map((cut) => offset + cut).sort((a, b) => a - b), Infinity]
  return ends.slice(1).map((end, at) => bytes.subarray(ends[at], end))
}

/** Every run of 8 characters of a secret's lines that shows in a text. */
function leaksIn(text, secret) {
  const parts = secret
    .split('\n')
    .flatMap((one) => Array.from({ length: one.length - 7 }, (_, at) => one.slice(at, at + 8)))
  return parts.filter((part) => text.includes(part))
}

test('a stream is masked the same however it is cut', () => {
  const property = fc.property(lines, printing, (parts, how) => {
    const secret = parts.join('\n')
    const filter = new SecretFilter({ find: compileSearch([secret]), longest: () => secret.length })
    const decoder = new TextDecoder()
    const masked = toChunks(secret, how).map((chunk) =>
      filter.write(decoder.decode(chunk, { stream: true })),
    )
    expect(masked.join('') + filter.flush()).toBe(
      `${'_'.repeat(how.offset)}***${'_'.repeat(how.after)}`,
    )
  })
  fc.assert(property, fuzzing(2000))
})

const PRINTER = `
  const { stream, chunks } = JSON.parse(require('fs').readFileSync('print.json'))
  const next = () => chunks.length ? process[stream].write(Buffer.from(chunks.shift()), () => setTimeout(next, 5)) : process.exit(1)
  next()`

test(
  'no secret of a server reaches its log, store, answer, status or page',
  { timeout: 600_000 },
  async () => {
    const [redis, github, site] = [await redisServer(), await statusForge(), forge()]
    const { seed, numRuns } = fuzzing(30)
    const [webhook, variable, token, password] = fc.sample(fc.stringMatching(/^[A-Za-z0-9]{24}$/), {
      seed,
      numRuns: 4,
      unbiased: true,
    })
    const [file] = fc.sample(fc.array(line, { minLength: 4, maxLength: 4 }), {
      seed,
      numRuns: 1,
      unbiased: true,
    })
    const secrets = [
      webhook,
      variable,
      token,
      password,
      file.join('\n'),
      PASSWORD,
      encodeURIComponent(PASSWORD),
    ]
    github.token = token
    const Run = {
      command: [process.execPath, 'print.cjs'],
      env: { ONE: { env: 'VARIABLE' }, KEY: { file: 'key' } },
      status: { api: github.api, token: { file: 'token' } },
    }
    const route = { secret: { env: 'WEBHOOK' }, access: 'all', hook: { Run } }
    const config = {
      logLevel: 'debug',
      queue: { url: redis.url, attempts: 1 },
      page: { path: '/page', password: { env: 'PAGE' } },
      routes: { '/queued': route, '/direct': { ...route, queue: false } },
    }
    const files = {
      'hooks.json': config,
      key: `${file.join('\r\n')}\r\n`,
      token,
      'print.cjs': PRINTER,
    }
    const server = await startServer(['hooks.json'], {
      files,
      env: { WEBHOOK: webhook, VARIABLE: variable, PAGE: password },
    })
    const queue = redis.open({ name: '/queued' })
    const page = async (path) =>
      (
        await fetch(`${server.url}/page${path}`, {
          headers: { authorization: `Basic ${btoa(`me:${password}`)}` },
        })
      ).text()

    const draws = fc.record({
      secret: fc.constantFrom(...secrets),
      stream: fc.constantFrom('stdout', 'stderr'),
      how: printing,
    })
    for (const [count, { secret, stream, how }] of fc.sample(draws, { seed, numRuns }).entries()) {
      writeFiles(server.folder, { 'print.json': { stream, chunks: toChunks(secret, how) } })
      const body = JSON.stringify({ ...site.first, count })
      const answer = await post(`${server.url}/direct`, body, githubHeaders(body, webhook))
      await post(`${server.url}/queued`, body, githubHeaders(body, webhook))
      await eventually(async () => expect((await queue.stats()).failed).toBe(count + 1))
      const shown = await page(`?delivery=rec_${count + 1}`)
      expect([answer.status, shown.includes('exited with code 1')]).toEqual([500, true])
      const folder = join(redis.folder, 'appendonlydir')
      const stored = readdirSync(folder).map((name) => readFileSync(join(folder, name), 'utf8'))
      const places = [answer.body, shown, server.output(), JSON.stringify(github.posts), ...stored]
      expect(
        places.flatMap((text) => leaksIn(text, secret)),
        JSON.stringify({ seed, stream, how }),
      ).toEqual([])
    }
    expect([server.output().includes('***'), github.posts.length]).toEqual([true, 4 * numRuns])
  },
)
