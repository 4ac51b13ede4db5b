import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { createWebhookApp } from 'hookline'
import { runCgi } from 'hookline/cgi'
import { describe, expect, test } from 'vitest'
import { SECRET } from '../support/app.js'
import { DELIVERY, OK, run, siteWith } from './support/cgi-script.js'
import { GITHUB_ADDRESS } from './support/rows.js'

/** A hook that lasts until the test sends SIGUSR2, or until its signal aborts. */
const WAITS = `hook: (_payload, _event, _delivery, _log, { signal }) => new Promise((resolve) => {
  const timer = setInterval(() => {}, 1000)
  const end = (why) => {
    clearInterval(timer)
    console.log('the hook was', why)
    resolve(true)
  }
  process.once('SIGUSR2', () => end('released'))
  signal.onabort = () => end('aborted')
  console.log('the hook is waiting')
})`

describe('stdout', () => {
  const noisy = () =>
    siteWith(
      `logger: console, hook: (_payload, _event, _delivery, log) => {
        console.log('by console')
        log.info('by logger')
        process.stdout.write('by stream\\n')
        writeSync(1, 'by descriptor\\n')
        pino(pino.destination({ sync: true })).info('by pino')
        execFileSync('/bin/echo', ['by command'], { stdio: 'inherit' })
        return true
      }`,
      {
        before: `
          import { execFileSync } from 'node:child_process'
          import { writeSync } from 'node:fs'
          import pino from 'pino'`,
        after: "console.log('by the script')",
      },
    )

  test('holds the answer alone when it is a socket, whatever a hook prints', async () => {
    const { answer, exited, output } = run(noisy())
    expect([await answer, await exited]).toEqual([OK, 0])
    expect(output()).toMatch(/by console\nby logger\nby stream\n[^]*by the script/)
  })

  test('holds the answer alone when it is a pipe, and all the rest is on stderr', () => {
    const site = noisy()
    const pipeline = 'printf {} | "$0" script.js 2>> errors | /bin/cat'
    const options = { cwd: site, env: DELIVERY, encoding: 'utf8' } as const
    expect(execFileSync('/bin/sh', ['-c', pipeline, process.execPath], options)).toBe(OK)
    expect(readFileSync(join(site, 'errors'), 'utf8').match(/by [a-z ]+/g)).toEqual(
      ['console', 'logger', 'stream', 'descriptor', 'pino', 'command', 'the script'].map(
        (way) => `by ${way}`,
      ),
    )
  })

  test("is still free of a hook's console.log on a system with no /bin/cat", async () => {
    const before = `
      import children from 'node:child_process'
      import { syncBuiltinESMExports } from 'node:module'
      const { spawn } = children
      children.spawn = (_command, options) => spawn('./missing', options)
      syncBuiltinESMExports()`
    const { answer, exited } = run(siteWith("hook: () => !console.log('noise')", { before }))
    expect([await answer, await exited]).toEqual([OK, 0])
  })

  test('carries a long answer whole, even if the script then exits at once', async () => {
    const hook = "hook: () => { throw new Error('é'.repeat(500_000)) }"
    const { answer } = run(siteWith(hook, { after: 'process.exit()' }))
    const [head, body] = (await answer).split('\r\n\r\n')
    expect(head).toMatch(/^Status: 500 Internal Server Error\r\n[^]*Content-Length: 1000000$/)
    expect(body).toHaveLength(500_000)
  })

  test('carries no body for a HEAD', async () => {
    const { answer } = run(siteWith(''), { REQUEST_METHOD: 'HEAD', CONTENT_LENGTH: undefined }, '')
    expect(await answer).toMatch(/^Status: 405 [^]*Content-Length: 18\r\n\r\n$/)
  })
})

describe('the request', () => {
  test('ends at CONTENT_LENGTH, though stdin holds more and stays open', async () => {
    const { answer, exited } = run(siteWith('hook: () => true'), {}, '{}\r\nmore')
    expect([await answer, await exited]).toEqual([OK, 0])
  })

  test('cannot choose the proxy of hooks and their commands with a Proxy header', async () => {
    const hook =
      '(_p, _e, _d, _l, { headers }) => headers.proxy === "named" && !process.env.HTTP_PROXY'
    expect(await run(siteWith(`hook: ${hook}`), { HTTP_PROXY: 'named' }).answer).toBe(OK)
  })

  test('runs no hook if stdin ends before CONTENT_LENGTH', async () => {
    const { child, answer, exited } = run(siteWith('hook: () => true'), { CONTENT_LENGTH: '3' })
    child.stdin.end()
    expect(await answer).toMatch(/^Status: 400 [^]*payload-invalid/)
    expect(await exited).toBe(0)
  })

  test('gets 408 if it stalls, and the process ends with stdin still open', async () => {
    const { answer, exited } = run(siteWith('limits: { readMs: 50 }'), { CONTENT_LENGTH: '3' })
    expect(await answer).toMatch(/^Status: 408 /)
    expect(await exited).toBe(0)
  })

  test.each([
    [{ REMOTE_ADDR: `::ffff:${GITHUB_ADDRESS}` }, 'declined'],
    [{ REMOTE_ADDR: '203.0.113.9', HTTP_REMOTE_ADDR: GITHUB_ADDRESS }, 'address-denied'],
    [{ REMOTE_ADDR: undefined, HTTP_X_FORWARDED_FOR: GITHUB_ADDRESS }, 'address-unknown'],
  ])('comes from REMOTE_ADDR: %j gives %s', async (variables, reason) => {
    expect(await run(siteWith(''), variables).answer).toContain(`Reason: ${reason}\r\n`)
  })
})

describe('named hooks', () => {
  test('load before the answer, and may print as they do', async () => {
    const files = { 'hook.js': "console.log('loading'); export default () => true" }
    const { answer, exited } = run(siteWith("hook: '+./hook.js'", { files }))
    expect([await answer, await exited]).toEqual([OK, 0])
  })

  test('that fail to load give 500, and a line in the error log', async () => {
    const { answer, printed } = run(siteWith("hook: '+./missing.js'"))
    expect(await answer).toMatch(/^Status: 500 [^]*hook-failed/)
    await printed(/hookline error: .*missing\.js/)
  })
})

describe('work after the answer', () => {
  test('goes on with stdout closed, and runCgi resolves when it ends', async () => {
    const after = "console.log('resolved'); process.exit(7)"
    const script = run(siteWith(`respondWithinMs: 0, ${WAITS}`, { after }))
    expect(await script.answer).toMatch(/^Status: 202 [^]*still-running/)
    script.child.kill('SIGUSR2')
    expect(await script.exited).toBe(7)
    expect(script.output()).toContain('the hook was released\nresolved')
  })

  test('leaves stdout open under Apache, which would else hold the answer back', async () => {
    const script = run(siteWith(`respondWithinMs: 0, ${WAITS}`), { SERVER_SOFTWARE: 'Apache/2.4' })
    await script.printed(/\r\n\r\nAccepted/)
    await sleep(200)
    expect(script.child.stdout.readableEnded).toBe(false)
    script.child.kill('SIGUSR2')
    expect(await script.exited).toBe(0)
  })

  test('survives a server that has stopped listening', async () => {
    const script = run(siteWith(WAITS))
    script.answer.catch(() => {})
    await script.printed(/the hook is waiting/)
    script.child.stdout.destroy()
    script.child.stderr.destroy()
    script.child.kill('SIGUSR2')
    expect(await script.exited).toBe(0)
  })

  test("is told of the server's SIGTERM through context.signal", async () => {
    const script = run(siteWith(`respondWithinMs: 0, ${WAITS}`))
    await script.answer
    script.child.kill('SIGTERM')
    expect(await script.exited).toBe(143)
    expect(script.output()).toContain('the hook was aborted')
  })
})

test('with a queue and worker: false, one process stores a delivery and the next knows it', async () => {
  const site = siteWith(
    "queue: sqliteQueue({ file: 'queue.db', worker: false }), hook: () => console.log('ran')",
    { before: "import { sqliteQueue } from 'hookline/sqlite'" },
  )
  for (const reason of ['queued', 'duplicate']) {
    const { answer, exited, output } = run(site, { HTTP_X_GITHUB_DELIVERY: 'd-1' })
    expect(await answer).toContain(`Reason: ${reason}\r\n`)
    expect(await exited).toBe(0)
    expect(output()).not.toContain('ran')
  }
})

describe('runCgi rejects', () => {
  test('outside a web server', async () => {
    await expect(runCgi(createWebhookApp({ secret: SECRET }))).rejects.toMatchObject({
      code: 'ERR_HOOKLINE_NOT_CGI',
      message: expect.stringContaining('REQUEST_METHOD'),
    })
  })

  test('options in place of an app, without printing them', async () => {
    await expect(runCgi({ secret: SECRET })).rejects.toMatchObject({
      code: 'ERR_HOOKLINE_INVALID_OPTION',
      message: 'hookline: `runCgi` takes an app from createWebhookApp(), but got an object.',
    })
  })
})
