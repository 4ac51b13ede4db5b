// Starts hosts. A host is `{ packages?, start(site, cleanUp) }` and what `answersTable` asks of it.
import { createRequire } from 'node:module'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { afterAll, beforeAll } from 'vitest'
import { SECRET } from '../../support/app.js'
import { freePort, listening, start } from '../../support/processes.js'
import { makeSite } from './site.js'

const TSX = ['--import', pathToFileURL(createRequire(import.meta.url).resolve('tsx')).href]

/** Runs a server in the site, with no variables but its own. `argsFor` gets the port. */
export async function launch(site, cleanUp, command, argsFor, variables = {}) {
  const port = await freePort()
  const env = { HOME: site, TMPDIR: site, HOST: '127.0.0.1', PORT: port, WEBHOOK_SECRET: SECRET }
  const options = { cwd: site, env: { ...env, ...variables } }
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

/** Runs a host for the tests of the enclosing `describe`. The result is filled in before them. */
export function useHost(host, { scripted = true } = {}) {
  const server = { port: 0, url: '', output: () => '' }
  const cleanUps = []
  const cleanUp = (step) => void cleanUps.unshift(step)
  beforeAll(async () => {
    const site = makeSite({ scripted, packages: host.packages, cleanUp })
    Object.assign(server, await host.start(site, cleanUp))
  })
  afterAll(async () => {
    for (const step of cleanUps) await step()
  })
  return server
}
