import { answersTable } from '../hosts/support/answers-table.js'
import { launch } from '../hosts/support/launch.js'
import { deno } from './binaries.js'

// Deno would otherwise look for a newer version of itself, and fetch missing modules.
const OFFLINE = { DENO_NO_UPDATE_CHECK: '1' }
const RUN = ['run', '--cached-only', '--no-prompt', '--allow-net=127.0.0.1', '--allow-env']

const recipe = (file) => ({
  start: (site, cleanUp) =>
    launch(
      site,
      cleanUp,
      deno(),
      () => [...RUN, file],
      () => OFFLINE,
    ),
})

answersTable('Deno.serve', { ...recipe('deno.ts'), passesAnyHost: true })
answersTable('node:http on Deno', recipe('node-http.ts'))
