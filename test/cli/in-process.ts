// Runs the command in the test's own process, which is many times cheaper than starting one.
// `hookline` in ../server/command.ts starts a real one, and takes the same options.
import { vi } from 'vitest'
import { runCommand } from '../../src/cli/run.js'
import { writeFiles } from '../server/command.js'
import { temporaryFolder } from '../support/processes.js'

/** `printed` fills while the command runs. One command may run at a time. */
export function startCommand(args, { files = {}, env = {}, folder = temporaryFolder() } = {}) {
  writeFiles(folder, files)
  const printed = { stdout: '', stderr: '' }
  const spies = Object.keys(printed).map((name) =>
    vi.spyOn(process[name], 'write').mockImplementation((text) => Boolean((printed[name] += text))),
  )
  const before = { cwd: process.cwd(), env: process.env }
  process.chdir(folder)
  process.env = { PATH: process.env.PATH, HOME: folder, ...env }

  const finished = runCommand(args).then(() => {
    const code = process.exitCode ?? 0
    process.exitCode = undefined
    process.chdir(before.cwd)
    process.env = before.env
    for (const spy of spies) spy.mockRestore()
    return { code, ...printed, folder }
  })
  return { printed, finished }
}

export const hookline = (args, options?) => startCommand(args, options).finished
