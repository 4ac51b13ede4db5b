import { describe, expect, test } from 'vitest'
import { answersTable } from '../hosts/support/answers-table.js'
import { launch, useHost } from '../hosts/support/launch.js'
import { send } from '../hosts/support/sender.js'
import { deno } from './binaries.js'

// Deno would otherwise look for a newer version of itself, and fetch missing modules.
const OFFLINE = { DENO_NO_UPDATE_CHECK: '1' }
const RUN = ['run', '--cached-only', '--no-prompt', '--allow-net=127.0.0.1', '--allow-env']

const recipe = (file) => ({
  start: (site, cleanUp) => launch(site, cleanUp, deno(), () => [...RUN, file], OFFLINE),
})

answersTable('Deno.serve', recipe('deno.ts'))
answersTable('node:http on Deno', recipe('node-http.ts'))

describe('Deno.serve', () => {
  const server = useHost(recipe('deno.ts'))

  test('a Host header that makes no valid URL changes no answer', async () => {
    const options = { secretAt: '/webhook' }
    const answer = await send(server, { options, headers: { host: 'a:99999' } })
    expect(answer).toMatchObject({ status: 200, reason: 'done' })
  })
})
