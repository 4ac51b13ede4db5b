import { answersTable } from '../hosts/support/answers-table.js'
import { launch } from '../hosts/support/launch.js'
import { bun } from './binaries.js'

// Bun would otherwise fetch missing packages, and upload crash reports.
const OFFLINE = { DO_NOT_TRACK: '1', BUN_ENABLE_CRASH_REPORTING: '0' }

const recipe = (file) => ({
  start: (site, cleanUp) =>
    launch(
      site,
      cleanUp,
      bun(),
      () => ['--no-install', file],
      () => OFFLINE,
    ),
})

answersTable('Bun.serve', { ...recipe('bun.ts'), passesAnyHost: true })
answersTable('node:http on Bun', recipe('node-http.ts'))
