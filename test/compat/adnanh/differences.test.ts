import { beforeAll, test } from 'vitest'
import { temporaryFolder } from '../../support/processes.js'
import { cleanUpAfterAll } from '../shared-server.js'
import { startServer } from '../../server/command.js'
import { observe, prepare } from './cases/case.js'
import { SECRET, differences } from './cases/differences.js'

const cleanUp = cleanUpAfterAll()
let server

beforeAll(async () => {
  const folder = temporaryFolder(cleanUp)
  const env = { ...prepare(folder, differences, { quick: true }), SIGNING: SECRET, KEPT: 'yes' }
  server = await startServer(['hooks.json'], { folder, env, cleanUp })
})

differences.forEach(([name, , sent, expected], index) => {
  test(name, () => observe(server, `/hooks/case-${index}`, sent, expected))
})
