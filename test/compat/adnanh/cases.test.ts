import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, expect, test } from 'vitest'
import { temporaryFolder } from '../../support/processes.js'
import { cleanUpAfterAll } from '../shared-server.js'
import { startServer } from '../../server/command.js'
import { cases, elsewhere } from './cases/all.js'
import { observe, prepare } from './cases/case.js'

const cleanUp = cleanUpAfterAll()
let server

beforeAll(async () => {
  const folder = temporaryFolder(cleanUp)
  server = await startServer(['hooks.json'], {
    folder,
    env: prepare(folder, cases, { quick: true }),
    cleanUp,
  })
})

cases.forEach(([name, , sent, expected], index) => {
  test(name, async () => {
    await observe(server, `/hooks/case-${index}`, sent, expected)
    expect(readdirSync(join(server.folder, 'tmp'))).toEqual([])
  })
})

test.each(elsewhere)('%s reaches no hook', (path, expected) => observe(server, path, {}, expected))
