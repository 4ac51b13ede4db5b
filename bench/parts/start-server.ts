import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { createServer } from 'node:net'
import type { AddressInfo } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'

/** Returns a loopback port that was free a moment ago. */
export async function freePort(): Promise<number> {
  const probe = createServer().listen(0, '127.0.0.1')
  await once(probe, 'listening')
  const { port } = probe.address() as AddressInfo
  await once(probe.close(), 'close')
  return port
}

/** Returns the port of a server that ends with this process. `args` ends with the flag that takes it. */
export async function startServer(program: string, ...args: string[]): Promise<number> {
  const port = await freePort()
  const child = spawn(program, [...args, String(port)], { stdio: 'ignore' })
  child.unref()
  process.on('exit', () => child.kill())
  for (let tries = 0; tries < 200; tries++) {
    if (await fetch(`http://127.0.0.1:${port}/`).catch(() => false)) return port
    await sleep(100)
  }
  throw new Error(`${program} did not start.`)
}

/** `folder` has the package's `dist/`. */
export function startHookline(config: string, folder = '.'): Promise<number> {
  const flags = ['--host', '127.0.0.1', '--port']
  return startServer(process.execPath, `${folder}/dist/cli/main.js`, 'serve', config, ...flags)
}
