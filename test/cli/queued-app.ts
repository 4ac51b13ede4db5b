import { join } from 'node:path'
import { sqliteQueue } from 'hookline/sqlite'
import { deliver } from 'hookline/testing'
import { expect } from 'vitest'
import { SECRET, recordingApp } from '../support/app.js'
import { eventually, temporaryFolder } from '../support/processes.js'
import { startCommand } from './in-process.js'

/** An app in this process with a queue in q.db, and the command pointed at that file. */
export function queuedApp(hook, queueOptions = {}) {
  const folder = temporaryFolder()
  const queue = sqliteQueue({ file: join(folder, 'q.db'), attempts: 1, ...queueOptions })
  const { app } = recordingApp({ hook, queue })
  const start = (line) => {
    const [name, ...rest] = line.split(' ')
    return startCommand(['deliveries', name, 'q.db', ...rest], { folder })
  }
  const run = (line) => start(line).finished
  return {
    folder,
    queue,
    start,
    run,
    json: async (line) => JSON.parse((await run(`${line} --json`)).stdout),
    add: (delivery, options = {}) => deliver(app, { secret: SECRET, delivery, ...options }),
    reaches: (id, state) => eventually(async () => expect((await queue.get(id)).state).toBe(state)),
  }
}
