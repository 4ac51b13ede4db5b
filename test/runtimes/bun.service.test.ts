import { describe, expect, test } from 'vitest'
import { answersTable } from '../hosts/support/answers-table.js'
import { launch, useHost } from '../hosts/support/launch.js'
import { send } from '../hosts/support/sender.js'
import { bun } from './binaries.js'

// Bun would otherwise fetch missing packages, and upload crash reports.
const OFFLINE = { DO_NOT_TRACK: '1', BUN_ENABLE_CRASH_REPORTING: '0' }

const recipe = (file) => ({
  start: (site, cleanUp) => launch(site, cleanUp, bun(), () => ['--no-install', file], OFFLINE),
})

answersTable('Bun.serve', recipe('bun.ts'))
answersTable('node:http on Bun', recipe('node-http.ts'))

describe('Bun.serve', () => {
  const server = useHost(recipe('bun.ts'))

  test('a Host header that makes no valid URL changes no answer', async () => {
    const options = { secretAt: '/webhook' }
    const answer = await send(server, { options, headers: { host: 'a:99999' } })
    expect(answer).toMatchObject({ status: 200, reason: 'done' })
  })
})
