import { createRequire } from 'node:module'
import { QueueError } from './errors.js'

/** Finds optional peers without loading them, so that a missing one fails at construction. */
export function resolvePeers(owner: string, ...names: string[]): string[] {
  const require = createRequire(import.meta.url)
  return names.map((name) => {
    try {
      return require.resolve(name)
    } catch {
      throw new QueueError(
        `hookline: ${owner} needs the package ${name}, which is not installed. ` +
          `Run \`npm install ${names.join(' ')}\`.`,
        'ERR_HOOKLINE_MISSING_PEER',
      )
    }
  })
}
