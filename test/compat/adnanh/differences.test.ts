import { beforeAll, test } from 'vitest'
import { temporaryFolder } from '../../support/processes.js'
import { startServer } from '../../server/command.js'
import { cleanUpAfterAll, observe, prepare } from './cases/case.js'
import { SECRET, differences } from './cases/differences.js'

const cleanUp = cleanUpAfterAll()
let server

beforeAll(async () => {
  const folder = temporaryFolder(cleanUp)
  const env = { ...prepare(folder, differences), SIGNING: SECRET, KEPT: 'yes' }
  server = await startServer(['hooks.json'], { folder, env, cleanUp })
})

differences.forEach(([name, , sent, expected], index) => {
  test(name, () => observe(server, `/hooks/case-${index}`, sent, expected))
})
