import { join } from 'node:path'
import { beforeAll, expect, test } from 'vitest'
import { temporaryFolder } from '../../support/processes.js'
import { cleanUpAfterAll } from '../shared-server.js'
import { startServer } from '../../server/command.js'
import { observe, prepare } from './cases/case.js'
import { TEMPLATE_SECRET, examples, newerExamples } from './cases/manual.js'

const cleanUp = cleanUpAfterAll()
let server

beforeAll(async () => {
  const folder = temporaryFolder(cleanUp)
  const env = {
    ...prepare(folder, []),
    XXXTEST_SECRET: TEMPLATE_SECRET,
    CREDENTIALS_DIRECTORY: join(folder, 'secrets'),
  }
  const files = { 'hooks.conf': '[]', 'secrets/my-secret': `${TEMPLATE_SECRET}\n` }
  const args = ['-hooks', 'hooks.conf', '-template', '-verbose']
  server = await startServer(args, { folder, env, files, cleanUp })
})

test.each([...examples, ...newerExamples])('$name', async ({ path, textFor, exchanges }) => {
  const taken = await server.reload({ 'hooks.conf': textFor(server.folder) })
  expect(taken, server.output()).toBe(true)
  for (const [sent, expected] of exchanges) await observe(server, path, sent, expected)
})
