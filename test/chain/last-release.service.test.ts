// One process may hold hookline twice, as when a plug-in brings its own copy.
import * as current from 'hookline'
import * as currentHooks from 'hookline/hooks'
import * as currentSqlite from 'hookline/sqlite'
import { deliver } from 'hookline/testing'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { reaches, sqliteFile } from '../queue/support/apps.js'
import { SECRET } from '../support/app.js'
import { importRelease } from '../support/releases.js'

const files = ['index.js', 'hooks/index.js', 'queue/sqlite.js']
const last = Object.assign({}, ...(await Promise.all(files.map((file) => importRelease(file)))))
const now = { ...current, ...currentHooks, ...currentSqlite }
const PUSH = { ref: 'refs/heads/main', after: 'b'.repeat(40) }

describe.each([
  ["0.2.0's hooks in this app", now, last],
  ["these hooks in 0.2.0's app", last, now],
])('%s', (_name, host, { run, serial, when, sqliteQueue }) => {
  function start(hook, more = {}) {
    const app = host.createWebhookApp({ secret: SECRET, logger() {}, hook, ...more })
    onTestFinished(() => app.close())
    return () => deliver(app, { secret: SECRET, payload: PUSH, delivery: 'a' })
  }

  test("get the chosen ref and the other's locks, and not the secret", async () => {
    vi.stubEnv('SOME_NAME', SECRET)
    onTestFinished(() => vi.unstubAllEnvs())
    const fails = run({ shell: 'echo "$HOOKLINE_REF <$SOME_NAME>" >&2; exit 1' })
    const inner = now.all({ build: serial(fails, { key: 'k' }) })
    const errors = []
    const hook = [when({ branch: 'main' }), host.serial(inner, { key: 'k' })]
    await start(hook, { onOutcome: ({ error }) => errors.push(...error.errors) })()
    expect(errors[0].message).toMatch(/refs\/heads\/main <>$/)
  })

  test('can answer once', async () => {
    const results = []
    const hook = (...args) => [1, 2].map(() => results.push(now.respond(args[4], { body: 'hi' })))
    expect(await start(serial(hook))()).toMatchObject({ status: 200, body: 'hi' })
    expect(results).toEqual([true, false])
  })

  test("run from the other's queue", async () => {
    const queue = sqliteQueue({ file: sqliteFile().file })
    onTestFinished(() => queue.close())
    await start(now.all({ build: run({ shell: 'echo built' }) }), { queue })()
    expect((await reaches(queue, 'a', 'done')).log.at(-1).message).toContain('[build] ')
  })
})
