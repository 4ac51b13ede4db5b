// The app that bundles.service.test.ts bundles. Each path is a webhook, made at its first request.
import { createServer } from 'node:http'
import { createWebhookApp } from 'hookline'
import { run, serial, when } from 'hookline/hooks'
import { redisQueue } from 'hookline/redis'
import { sqliteQueue } from 'hookline/sqlite'

const say = (text) => () => (console.log(text), true)

const options = {
  '/webhook': () => ({ hook: () => true }),
  '/webhook/hooks': () => ({
    hook: [
      when({ branch: 'ma*' }),
      serial(run({ command: ['/bin/echo', 'run ran'] })),
      { Run: { command: ['/bin/echo', 'Run ran'] } },
      '+./named.mjs',
    ],
  }),
  '/webhook/sqlite': () => ({ queue: sqliteQueue({ file: 'queue.db' }), hook: say('sqlite ran') }),
  '/webhook/redis': () => ({
    queue: redisQueue({ url: process.env.REDIS_URL }),
    hook: say('redis ran'),
  }),
}

const common = { secret: process.env.WEBHOOK_SECRET, trustProxy: 'loopback', logger: console }
const apps = {}
createServer(async (req, res) => {
  apps[req.url] ??= createWebhookApp({ ...common, ...options[req.url]() })
  // On a busy machine, loading a store's package can take longer than a delivery may wait.
  await apps[req.url].ready.catch(() => {})
  apps[req.url](req, res)
}).listen(Number(process.env.PORT), process.env.HOST)
