// Finds the queues that `deliveries` is pointed at.
import { Buffer } from 'node:buffer'
import { closeSync, constants, openSync, readSync } from 'node:fs'
import type { SecretRegistry } from '../../log/secrets.js'
import type { QueueSettings } from '../../server/format.js'
import { Failure } from '../../server/report.js'
import { maskPath } from '../../server/router.js'

const SQLITE_HEADER = 'SQLite format 3\0'

export function isDatabase(path: string): boolean {
  const head = Buffer.alloc(SQLITE_HEADER.length)
  let descriptor: number | undefined
  try {
    descriptor = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK)
    readSync(descriptor, head)
  } catch {
    // It is then read as a config, which names the cause.
  }
  if (descriptor !== undefined) closeSync(descriptor)
  return head.toString() === SQLITE_HEADER
}

/**
 * Returns the settings of the queues in a config or a SQLite file. A route's secrets are added to
 * `secrets` where they can be read, but are not required: an operator's shell seldom has them.
 */
export async function findQueues(
  path: string,
  name: string | undefined,
  secrets: SecretRegistry,
): Promise<QueueSettings[]> {
  if (isDatabase(path)) return [{ file: path, name: name ?? 'default' }]
  const { PartialConfig } = await import('../partial-config.js')
  const config = new PartialConfig(path)
  config.collectSecrets(secrets)
  const all = [...config.queues().values()]
  if (all.length === 0) throw new Failure(`${path} has no route with a queue.`)
  const chosen = all.filter((one) => name === undefined || one.name === name)
  if (chosen.length > 0) return chosen
  const names = all.map((one) => maskPath(one.name, secrets))
  throw new Failure(`--name must be one of ${names.join(', ')}.`)
}
