// Starts hosts. A host has `start(site, cleanUp)`, either `site()` or makeSite's `packages` and
// `from`, a `path` other than /webhook, and what `answersTable` asks of it.
import { createRequire } from 'node:module'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { afterAll, beforeAll } from 'vitest'
import { SECRET } from '../../support/app.js'
import { freePort, listening, start } from '../../support/processes.js'
import { makeSite } from './site.js'

export const TSX = ['--import', pathToFileURL(createRequire(import.meta.url).resolve('tsx')).href]

/** Runs a server in the site, with no variables but its own. The last two arguments get the port. */
export async function launch(site, cleanUp, command, argsFor, variablesFor = (_port) => ({})) {
  const port = await freePort()
  const env = { HOME: site, TMPDIR: site, HOST: '127.0.0.1', PORT: port, WEBHOOK_SECRET: SECRET }
  const options = { cwd: site, env: { ...env, ...variablesFor(port) } }
  const server = start(command, argsFor(port), options, cleanUp)
  const died = server.exited.then((code) => {
    throw new Error(`${command} ended with ${code}:\n${server.output()}`)
  })
  await Promise.race([listening(port), died])
  return { port, url: `http://127.0.0.1:${port}/webhook`, output: server.output }
}

export const supportFile = (name) => fileURLToPath(new URL(name, import.meta.url))

/** The `start` of a host that is a Node program. */
export function underNode(args, node = () => process.execPath) {
  return (site, cleanUp) => launch(site, cleanUp, node(), () => [...TSX, ...args])
}

/** Returns a `cleanUp` whose steps run, last first, after the enclosing `describe` or file. */
export function cleanUpAfterAll() {
  const steps = []
  afterAll(async () => {
    for (const step of steps) await step()
  })
  return (step) => void steps.unshift(step)
}

/** Runs a host for the tests of the enclosing `describe`. The result is filled in before them. */
export function useHost(host, { scripted = true } = {}) {
  const server = { port: 0, url: '', output: () => '' }
  const cleanUp = cleanUpAfterAll()
  beforeAll(async () => {
    const { packages, from, path = '/webhook' } = host
    const site = host.site?.() ?? makeSite({ scripted, packages, from, cleanUp })
    const { url, ...started } = await host.start(site, cleanUp)
    Object.assign(server, started, { url: url.replace(/\/webhook$/, path), host })
  })
  return server
}
