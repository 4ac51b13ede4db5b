// How `hookline reload` learns the result of a reload, since a signal has no answer. The command makes
// an empty file beside the pid file and sends SIGHUP, and the server replaces that file with its answer.
import { readFileSync, readdirSync, realpathSync, renameSync, rmSync, writeFileSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { findServer } from './pid-file.js'
import { Failure, describeCause } from './report.js'

const WAIT_MS = 60_000

export interface ReloadAnswer {
  readonly isTaken: boolean
  /** Its errors and warnings, masked. */
  readonly problems: readonly { severity: 'error' | 'warning'; text: string }[]
}

export async function requestReload(pidFile: string): Promise<ReloadAnswer> {
  try {
    const pid = findServer(pidFile)
    if (pid === undefined) throw new Failure('no running server has that pid file')
    // The server looks beside its own file, and not beside a link to it.
    const file = `${realpathSync(pidFile)}.reload-${process.pid}`
    writeFileSync(file, '', { flag: 'wx' })
    try {
      process.kill(pid, 'SIGHUP')
      for (const end = performance.now() + WAIT_MS; performance.now() < end; await sleep(50)) {
        const text = readFileSync(file, 'utf8')
        if (text) return JSON.parse(text) as ReloadAnswer
        if (findServer(pidFile) !== pid) break
      }
    } finally {
      rmSync(file, { force: true })
    }
    throw new Failure('the server did not answer. See its log')
  } catch (error) {
    throw new Failure(`The reload through ${pidFile} is not confirmed: ${describeCause(error)}.`)
  }
}

/** Returns a function that answers the requests that are waiting now. Call it before reading the config. */
export function takeReloadRequests(pidFile: string): (answer: ReloadAnswer) => void {
  const folder = dirname(pidFile)
  const names = readdirSync(folder).filter((name) =>
    name.startsWith(`${basename(pidFile)}.reload-`),
  )
  return (answer) => {
    for (const name of names) {
      const draft = `${pidFile}.answer`
      // Remove it first, so that the write cannot follow a symlink.
      rmSync(draft, { force: true })
      writeFileSync(draft, JSON.stringify(answer), { flag: 'wx', mode: 0o640 })
      renameSync(draft, join(folder, name))
    }
  }
}
