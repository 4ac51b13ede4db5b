import { rmSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, expect } from 'vitest'
import { startServer } from '../server/command.js'
import { newHome } from './git-auto-deploy/remotes.js'

/** A `cleanUp` for what the tests of a file share. */
export function cleanUpAfterAll() {
  const steps = []
  afterAll(async () => {
    for (const step of steps) await step()
  })
  return (step) => steps.unshift(step)
}

/**
 * One server for the tests of a file, since a start costs more than most of them. The function that
 * this returns gives it a config, by a reload, and removes the `outputs` of the test before.
 */
export function sharedServer(outputs) {
  const cleanUp = cleanUpAfterAll()
  const home = newHome(cleanUp)
  let server
  async function use(config) {
    for (const name of outputs) rmSync(join(home.folder, name), { recursive: true, force: true })
    if (server) expect(await server.reload({ config }), server.output()).toBe(true)
    else server = await startServer(['config'], { folder: home.folder, files: { config }, cleanUp })
    return server
  }
  return { home, use }
}
