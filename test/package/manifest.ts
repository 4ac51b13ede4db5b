import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { PROJECT } from '../support/processes.js'

export const manifest = JSON.parse(readFileSync(join(PROJECT, 'package.json'), 'utf8'))

export const entryPoints = Object.keys(manifest.exports)
  .filter((path) => !path.endsWith('.json'))
  .map((path) => `hookline${path.slice(1)}`)
