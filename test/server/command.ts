// Runs the built command, as a user would. `npm run build` makes it.
import { mkdirSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { onTestFinished } from 'vitest'
import { PROJECT, eventually, start, temporaryFolder } from '../support/processes.js'

export const BIN = join(PROJECT, 'dist/cli/main.js')

/** Writes files by relative path: text or bytes as they are, anything else as JSON. */
export function writeFiles(folder, files) {
  for (const [name, content] of Object.entries(files)) {
    const path = join(folder, name)
    const plain = typeof content === 'string' || content instanceof Uint8Array
    const executable = typeof content === 'string' && content.startsWith('#!')
    mkdirSync(dirname(path), { recursive: true })
    writeFileSync(path, plain ? content : JSON.stringify(content, undefined, 2), {
      mode: executable ? 0o755 : 0o644,
    })
  }
}

/**
 * Starts `hookline ...args` in `folder` (a new one by default), which is also its home and gets
 * `files`. It has no variables but PATH, HOME and `env`. Pass `cleanUp` to outlive one test.
 */
export function launch(args, options = {}) {
  const { files = {}, env = {}, cleanUp = onTestFinished } = options
  const folder = options.folder ?? temporaryFolder(cleanUp)
  writeFiles(folder, files)
  const spawning = { cwd: folder, env: { PATH: process.env.PATH, HOME: folder, ...env } }
  return { ...start(process.execPath, [BIN, ...args], spawning, cleanUp), folder }
}

/** Runs the command to its end. It takes `launch`'s options, and `input` for stdin. */
export async function hookline(args, options = {}) {
  const { child, exited, folder } = launch(args, options)
  const printed = { stdout: '', stderr: '' }
  child.stdout.on('data', (chunk) => (printed.stdout += chunk))
  child.stderr.on('data', (chunk) => (printed.stderr += chunk))
  child.stdin.on('error', () => {}).end(options.input)
  return { code: await exited, ...printed, folder }
}

/**
 * Starts `hookline serve ...args` on a free loopback port, and waits until it listens. To test a
 * format's own way to set the address, pass `listen: []` and make that way name 127.0.0.1.
 */
export async function startServer(args, options = {}) {
  const { listen = ['--host', '127.0.0.1', '--port', '0'] } = options
  const server = launch(['serve', ...listen, ...args], options)
  const [, url] = await Promise.race([
    server.printed(/Listening on (\S+) /),
    server.exited.then((code) => {
      throw new Error(`hookline serve ended with ${code}:\n${server.output()}`)
    }),
  ])
  const verdicts = () => server.output().match(/Reloaded\.|The new config was refused/g) ?? []

  /** Does something that causes a reload, waits for that, and gives whether it was taken. */
  async function reloadBy(action) {
    const before = verdicts().length
    await action()
    await eventually(() => {
      if (verdicts().length === before) throw new Error(`No reload in:\n${server.output()}`)
    })
    return verdicts().at(-1) === 'Reloaded.'
  }

  /** Writes files and sends SIGHUP. */
  const reload = (files = {}) =>
    reloadBy(() => {
      writeFiles(server.folder, files)
      server.child.kill('SIGHUP')
    })
  return { ...server, url, reload, reloadBy }
}
