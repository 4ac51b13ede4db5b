import { cpSync, existsSync, lchownSync, readFileSync, readdirSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { post } from '../../support/http.js'
import { PROJECT, start, temporaryFolder } from '../../support/processes.js'

/** Processes that run node.js on one store, and what their hooks noted. */
export function nodesOn(store, common = {}) {
  const notes = join(temporaryFolder(), 'notes')
  const spawn = (
    options = {},
    { enter = [], execPath = process.execPath, cwd = PROJECT, ...behaviour } = {},
  ) => {
    const config = { options: { ...store.options, ...common, ...options }, notes, ...behaviour }
    const [command, ...args] = [...enter, execPath, 'test/queue/support/node.js']
    return start(command, [...args, JSON.stringify(config)], { cwd })
  }
  const launch = async (options = {}, behaviour = {}) => {
    const node = spawn(options, behaviour)
    const [, port] = await node.printed(/port (\d+)\./)
    const send = async (id, payload = {}) => {
      const headers = { 'x-github-event': 'push', 'x-github-delivery': id }
      const { status, reason } = await post(
        `http://127.0.0.1:${port}`,
        JSON.stringify(payload),
        headers,
      )
      return `${status} ${reason}`
    }
    return { ...node, send }
  }
  const lines = () =>
    (existsSync(notes) ? readFileSync(notes, 'utf8') : '')
      .split('\n')
      .slice(0, -1)
      .map((line) => line.split(' '))
  const noted = (what) => lines().flatMap(([kind, id]) => (kind === what ? [id] : []))
  return { spawn, launch, lines, noted }
}

/**
 * Has a node run as another user, who may not be allowed into the project. So what it loads after the
 * change of user is copied to a folder of that user's.
 */
export function asUser(user) {
  if (!user) return {}
  const cwd = temporaryFolder()
  const packages = ['libsql', '@libsql', '@neon-rs', 'detect-libc'].map(
    (one) => `node_modules/${one}`,
  )
  for (const path of ['package.json', 'dist', 'test/queue/support/node.js', ...packages]) {
    // One test runs this suite without libsql.
    if (existsSync(join(PROJECT, path)))
      cpSync(join(PROJECT, path), join(cwd, path), { recursive: true })
  }
  for (const path of ['', ...readdirSync(cwd, { recursive: true })]) {
    lchownSync(join(cwd, path), user, user)
  }
  for (const path of readdirSync(join(PROJECT, 'node_modules')).map(
    (one) => `node_modules/${one}`,
  )) {
    if (!packages.includes(path)) symlinkSync(join(PROJECT, path), join(cwd, path))
  }
  return { user, cwd }
}
