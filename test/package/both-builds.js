// Loads both builds, combines their parts in both directions, and prints what happened as JSON.
import { execFileSync } from 'node:child_process'
import { once } from 'node:events'
import { createServer } from 'node:http'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { setImmediate as nextTick } from 'node:timers/promises'

async function loadWith(load) {
  const parts = ['', '/hooks', '/testing', '/sqlite', '/page', '/github']
  return Object.assign({}, ...(await Promise.all(parts.map((part) => load(`hookline${part}`)))))
}
const builds = {
  import: await loadWith((name) => import(name)),
  require: await loadWith(createRequire(import.meta.url)),
}

const [folder] = process.argv.slice(2)
const secret = 'the secret of both builds'
const origin = join(folder, 'origin')
const git = (...args) => execFileSync('git', args, { encoding: 'utf8' }).trim()
git('init', '--quiet', '--initial-branch=main', origin)
const settings = ['user.name=test', 'user.email=test@example.invalid', 'commit.gpgsign=false']
git('-C', origin, ...settings.flatMap((one) => ['-c', one]), 'commit', '--allow-empty', '-qm', 'A')
const payload = { ref: 'refs/heads/main', after: git('-C', origin, 'rev-parse', 'HEAD') }

/** Starts a second run while the first holds the lock, and ends the first after `meanwhile`. */
async function contend(first, second, lockAround, meanwhile) {
  const steps = []
  let secondRun
  const hold = async () => {
    steps.push('first starts')
    const enter = () => steps.push('second starts')
    secondRun = second.callHook(lockAround(second, enter), payload)
    await meanwhile()
    return steps.push('first ends')
  }
  await first.callHook(lockAround(first, hold), payload)
  await secondRun
  return steps
}

const checks = {
  serialKey: (one, other) =>
    contend(one, other, ({ serial }, hook) => serial(hook, { key: 'site' }), nextTick),

  workTree(one, other, id) {
    const cloneInto = ({ clone }, name) => clone({ url: origin, workTree: join(folder, name) })
    const lockAround = (build, hook) => build.serial([cloneInto(build, id), hook])
    // A first clone takes longer than the second run would, if nothing held that back.
    return contend(one, other, lockAround, () =>
      other.callHook(cloneInto(other, `${id}2`), payload),
    )
  },

  async nestedSerial(one, other) {
    const inner = other.serial(() => true, { key: 'site' })
    return (await one.callHook(one.serial(inner, { key: 'site' }), payload)).result
  },

  async secretInOutput(one, other) {
    const lines = []
    const hook = other.on({ push: other.run({ command: ['echo', 'it is', secret] }) })
    const app = one.createWebhookApp({ secret, hook, logger: (entry) => lines.push(entry.message) })
    await other.deliver(app, { payload, secret })
    return lines.find((line) => line.includes('it is')).includes(secret)
  },

  async queue(one, other, id) {
    const queue = other.sqliteQueue({ file: join(folder, `${id}.db`) })
    let hook
    const ran = new Promise((resolve) => (hook = () => (resolve('ran'), true)))
    const app = one.createWebhookApp({ secret, queue, hook })
    await app.ready
    const alive = setInterval(() => {}, 1000)
    const result = [(await one.deliver(app, { payload, secret })).status, await ran]
    await app.close()
    clearInterval(alive)
    return result
  },

  async queueNameInUse(one, other, id) {
    const appOf = ({ createWebhookApp, sqliteQueue }) =>
      createWebhookApp({ secret, queue: sqliteQueue({ file: join(folder, `${id}.db`) }) })
    const app = appOf(one)
    try {
      await appOf(other).close()
      return 'accepted'
    } catch (error) {
      return error.code
    } finally {
      await app.close()
    }
  },

  async page(one, other, id) {
    const queue = other.sqliteQueue({ file: join(folder, `${id}.db`) })
    const server = createServer(one.deliveriesPage({ queue, password: secret }))
    await once(server.listen(0, '127.0.0.1'), 'listening')
    const headers = { authorization: `Basic ${btoa(`admin:${secret}`)}`, connection: 'close' }
    const { status } = await fetch(`http://127.0.0.1:${server.address().port}/`, { headers })
    server.close().closeAllConnections()
    await queue.close()
    return status
  },

  gitHubError: (one, other) =>
    new one.GitHubError('ERR_HOOKLINE_GITHUB_REFUSED', 'no') instanceof other.GitHubError,
}

const results = { separateBuilds: builds.import.serial !== builds.require.serial }
for (const [name, check] of Object.entries(checks)) {
  results[name] = {
    'import, require': await check(builds.import, builds.require, 'a'),
    'require, import': await check(builds.require, builds.import, 'b'),
  }
}
console.log(JSON.stringify(results))
