// Which processes run in a release's folder.
import { readFile, readdir, readlink } from 'node:fs/promises'
import { sep } from 'node:path'
import { realPath } from '../git/locate-tree.js'

const isInside = (path: string, folder: string): boolean => (path + sep).startsWith(folder + sep)

/** Returns the id and name of a process whose folder, program or script is in there. It needs /proc. */
export async function findProcessIn(folder: string): Promise<string | undefined> {
  const pids = (await readdir('/proc').catch(() => [])).filter((name) => /^\d+$/.test(name))
  for (const pid of pids) {
    // Another user's links cannot be read, but the command line can.
    const [cwd = '', program = '', commandLine = ''] = await Promise.all(
      [
        readlink(`/proc/${pid}/cwd`),
        readlink(`/proc/${pid}/exe`),
        readFile(`/proc/${pid}/cmdline`, 'utf8'),
      ].map((reading) => reading.catch(() => '')),
    )
    // Search it as text: pm2 replaces an app's arguments with one title, such as `node /srv/app.js`.
    const words = ` ${commandLine.replaceAll('\0', ' ')} `
    const isNamed = [sep, ' '].some((next) => words.includes(` ${folder}${next}`))
    if (!isNamed && !isInside(cwd, folder) && !isInside(program, folder)) continue
    // Report its name and not its arguments, which may hold a secret.
    const name = await readFile(`/proc/${pid}/comm`, 'utf8').catch(() => '')
    return `${pid} (${name.trim()})`
  }
  return undefined
}

/**
 * Returns a test of whether this process was started from inside a folder. Call it at set-up, since a
 * path through `current` leads elsewhere after a switch.
 */
export function locateThisProcess(): (folder: string) => boolean {
  const places = [() => process.cwd(), () => realPath(process.argv[1] ?? '.')].flatMap((find) => {
    try {
      return find()
    } catch {
      return []
    }
  })
  return (folder) => places.some((place) => isInside(place, folder))
}
