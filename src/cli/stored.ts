// Finds the queues that `deliveries` is pointed at.
import { Buffer } from 'node:buffer'
import { closeSync, constants, openSync, readSync } from 'node:fs'
import type { QueueSettings } from '../server/format.js'
import { Failure, Report, describeProblem } from '../server/report.js'
import { Sources } from '../server/sources.js'

const SQLITE_MARK = 'SQLite format 3\0'

function isDatabase(path: string): boolean {
  const head = Buffer.alloc(SQLITE_MARK.length)
  let descriptor: number | undefined
  try {
    descriptor = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK)
    readSync(descriptor, head)
  } catch {
    // It is then read as a config, which names the cause.
  }
  if (descriptor !== undefined) closeSync(descriptor)
  return head.toString() === SQLITE_MARK
}

/** Of a config only the queue is resolved: an operator's shell does not have the routes' secrets. */
export async function findQueues(path: string, name: string | undefined): Promise<QueueSettings[]> {
  if (isDatabase(path)) return [{ file: path, name: name ?? 'default' }]
  const { createScope } = await import('../server/own-format/scope.js')
  const { queuesOf } = await import('../server/own-format/queue.js')
  const report = new Report()
  const sources = new Sources(report)
  const file = sources.config(path)
  const { env } = process
  const scope =
    file && createScope(file, { env, report, read: sources.text, conceal() {}, dryRun: true })
  const all = scope ? [...queuesOf(scope).values()] : []
  if (report.problems[0]) throw new Failure(describeProblem(report.problems[0]))
  if (all.length === 0) throw new Failure(`${path} has no route with a queue.`)
  const chosen = all.filter((one) => name === undefined || one.name === name)
  if (chosen.length > 0) return chosen
  throw new Failure(`--name must be one of ${all.map((one) => one.name).join(', ')}.`)
}
