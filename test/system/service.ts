// The deployed service: a real process, with a process manager and a proxy in front of it.
import { once } from 'node:events'
import http from 'node:http'
import type { AddressInfo } from 'node:net'
import { join } from 'node:path'
import { start } from '../support/processes.js'

export async function createService(root: string, cleanUp) {
  let running: { port: number; kill: () => Promise<void> } | undefined

  const proxy = http.createServer((_req, res) => {
    if (!running) return void res.writeHead(502).end()
    http
      .get({ host: '127.0.0.1', port: running.port, agent: false }, (answer) => answer.pipe(res))
      .on('error', () => res.destroy())
  })
  await once(proxy.listen(0, '127.0.0.1'), 'listening')
  cleanUp(() => proxy.close().closeAllConnections())
  const url = `http://127.0.0.1:${(proxy.address() as AddressInfo).port}/`

  /** Starts what `current` holds, and returns whether it listens. */
  async function restart({ keepsOldOnFailure = false }) {
    const options = { cwd: join(root, 'current'), env: {} }
    const { child, exited, kill } = start(process.execPath, ['service.cjs'], options, () => {})
    const port = await Promise.race([
      once(child.stdout, 'data').then(([text]) => Number(String(text))),
      exited.then(() => undefined),
    ])
    if (port || !keepsOldOnFailure) {
      await running?.kill()
      running = port ? { port, kill } : undefined
    }
    return port !== undefined
  }
  let restarting: Promise<unknown> = Promise.resolve()
  cleanUp(() => restarting.then(() => running?.kill()))

  return {
    url,
    restart: (options) => (restarting = restarting.then(() => restart(options))),
    /** The commit that it answers with, or `undefined` if it is down. */
    answer: async () => (await (await fetch(url)).text()) || undefined,
  }
}
