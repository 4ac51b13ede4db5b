import { mkdirSync, readdirSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { PROJECT, temporaryFolder } from './processes.js'

const docs = readdirSync('docs').filter((name) => name.endsWith('.md'))
export const PAGES = ['README.md', 'CHANGELOG.md', ...docs.map((name) => `docs/${name}`)]

/** A folder where the built package and this project's packages can be imported. */
export function userProject() {
  const folder = temporaryFolder()
  symlinkSync(join(PROJECT, 'node_modules'), join(folder, 'node_modules'))
  mkdirSync(join(folder, 'app/node_modules'), { recursive: true })
  symlinkSync(PROJECT, join(folder, 'app/node_modules/hookline'))
  return join(folder, 'app')
}

/** The same, with the packages that only the samples for bots import. Only service tests have them. */
export function botProject() {
  const folder = userProject()
  for (const name of ['@opentelemetry', '@sentry', 'stripe']) {
    symlinkSync(join(PROJECT, 'test/bots/node_modules', name), join(folder, 'node_modules', name))
  }
  return folder
}
