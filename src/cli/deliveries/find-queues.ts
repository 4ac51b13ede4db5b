// Finds the queues that `deliveries` is pointed at.
import { Buffer } from 'node:buffer'
import { closeSync, constants, openSync, readSync } from 'node:fs'
import { maskSegments, maskTokens } from '../../log/mask-urls.js'
import type { SecretRegistry } from '../../log/secrets.js'
import type { QueueSettings } from '../../server/format.js'
import { Failure, Report, describeProblem } from '../../server/report.js'
import { Sources } from '../../server/sources.js'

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

/** A server names a queue by its route's path, which may hold a secret. */
export function maskPath(path: string, secrets: SecretRegistry): string {
  return maskTokens(maskSegments(secrets.mask(path), secrets))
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
  const { createScope, resolveSecret } = await import('../../server/own-format/scope.js')
  const { translateQueues } = await import('../../server/own-format/queue.js')
  const report = new Report()
  // A server runs beside a route that has an error, and that route's deliveries are still stored.
  report.allowDisabled = true
  const sources = new Sources(report)
  const file = sources.config(path)
  const input = { env: process.env, report, read: sources.text, conceal: secrets.add, dryRun: true }
  const scope = file && createScope(file, input)
  const all = scope ? [...translateQueues(scope).values()] : []
  const error = report.problems.find(({ severity }) => severity === 'error')
  if (error && report.failed) throw new Failure(describeProblem(error))
  if (!scope || all.length === 0) throw new Failure(`${path} has no route with a queue.`)

  // The report has been read, so a secret that is missing goes unreported.
  for (const { secret } of Object.values(scope.config.routes)) {
    for (const one of [secret || []].flat()) resolveSecret(scope, one, [])
  }
  const chosen = all.filter((one) => name === undefined || one.name === name)
  if (chosen.length > 0) return chosen
  const names = all.map((one) => maskPath(one.name, secrets))
  throw new Failure(`--name must be one of ${names.join(', ')}.`)
}
