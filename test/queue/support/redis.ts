import { redisQueue } from 'hookline/redis'
import { Redis } from 'ioredis'
import { onTestFinished } from 'vitest'
import { freePort, program, start, temporaryFolder } from '../../support/processes.js'
import { storeOf } from './apps.js'

export const PASSWORD = 'hush/hush@redis'

/** A Redis of the test's own, with the settings that the docs ask for unless `flags` differ. */
export async function redisServer(...flags) {
  const port = await freePort()
  const folder = temporaryFolder()
  const settings = ['--appendonly', 'yes', '--appendfsync', 'always', '--save', '', ...flags]
  const place = ['--bind', '127.0.0.1', '--port', String(port), '--dir', folder]
  // Registered first, so that the queues close before their server goes.
  const kills = []
  onTestFinished(async () => void (await Promise.all(kills.map((kill) => kill()))))
  let server
  const launch = async () => {
    const args = [...place, '--requirepass', PASSWORD, ...settings]
    server = start(program('redis-server'), args, {}, (kill) => kills.push(kill))
    await server.printed(/Ready to accept connections/)
  }
  await launch()

  const url = `redis://:${encodeURIComponent(PASSWORD)}@127.0.0.1:${port}`
  /** Sends one command over a connection of its own. */
  const command = async (name, ...args) => {
    const client = new Redis(url, { protocol: 2 })
    return client.call(name, ...args).finally(() => client.disconnect())
  }
  return {
    ...storeOf(redisQueue, { url }),
    url,
    port,
    folder,
    command,
    launch,
    kill: () => server.kill(),
    signal: (name) => server.child.kill(name),
    pause: (child) => child.kill('SIGSTOP'),
  }
}
