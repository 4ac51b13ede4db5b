import { spawn } from 'node:child_process'
import { randomInt } from 'node:crypto'
import { once } from 'node:events'
import { existsSync, mkdtempSync, realpathSync, rmSync } from 'node:fs'
import net from 'node:net'
import { tmpdir } from 'node:os'
import { delimiter, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { onTestFinished, vi } from 'vitest'

export const PROJECT = fileURLToPath(new URL('../..', import.meta.url))

/** The path of a program from a Debian package. A missing one fails the test, by name. */
export function program(name, debianPackage = name) {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin']
  const path = folders.map((folder) => join(folder, name)).find((one) => existsSync(one))
  if (!path) throw new Error(`${name} is missing. Install the Debian package ${debianPackage}.`)
  return path
}

/** A new folder. `cleanUp` takes the function that removes it: by default, when the test ends. */
export function temporaryFolder(cleanUp = onTestFinished) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'hookline-')))
  cleanUp(() => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }))
  return folder
}

const PORTS_PER_WORKER = 100
let portsTried = randomInt(PORTS_PER_WORKER)

/**
 * A free loopback port, for programs that cannot take port 0. Each test worker has a range of its
 * own, below the ports that the system hands out, so no other test takes it before the program does.
 */
export async function freePort() {
  const first = 20_000 + (Number(process.env.VITEST_POOL_ID) % 120) * PORTS_PER_WORKER
  for (let tries = 0; tries < PORTS_PER_WORKER; tries++) {
    const port = first + (portsTried++ % PORTS_PER_WORKER)
    const server = net.createServer().listen(port, '127.0.0.1')
    try {
      await once(server, 'listening')
    } catch (error) {
      if (error.code === 'EADDRINUSE') continue
      throw error
    }
    await once(server.close(), 'close')
    return port
  }
  throw new Error(`All ${PORTS_PER_WORKER} ports from ${first} are in use.`)
}

/** Retries a check until it stops throwing. The time is a bound for a busy machine, not a target. */
export function eventually(check, timeout = 30_000) {
  return vi.waitFor(check, { timeout, interval: 25 })
}

/** Starts a program in a process group of its own, which `cleanUp` is given the means to end. */
export function start(command, args = [], options = {}, cleanUp = onTestFinished) {
  const child = spawn(command, args, { cwd: PROJECT, detached: true, ...options })
  let output = ''
  child.stdout?.on('data', (chunk) => (output += chunk))
  child.stderr?.on('data', (chunk) => (output += chunk))
  child.on('error', (error) => (output += error.message))
  const exited = new Promise<number | string>((resolve) =>
    child.on('close', (code, signal) => resolve(code ?? signal)),
  )
  const kill = async () => {
    try {
      process.kill(-child.pid, 'SIGKILL')
    } catch {
      // It has ended already.
    }
    await exited
  }
  cleanUp(kill)

  /** Waits for a pattern in stdout and stderr together, and gives the match. */
  const printed = (pattern) =>
    eventually(() => {
      const match = pattern.exec(output)
      if (!match) throw new Error(`${command} did not print ${pattern}, but:\n${output}`)
      return match
    })
  return { child, exited, kill, printed, output: () => output }
}

/** Waits until a loopback port takes connections. */
export function listening(port) {
  return eventually(async () => {
    const socket = net.connect(port, '127.0.0.1')
    await once(socket, 'connect')
    socket.destroy()
  })
}
