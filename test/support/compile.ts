import { join } from 'node:path'
import { PROJECT, start } from './processes.js'

/** What tsc says about these files when it is strict. They see the built package's declarations. */
export async function typeErrors(files, cwd = PROJECT, flags = ['--skipLibCheck']) {
  const tsc = join(PROJECT, 'node_modules/typescript/bin/tsc')
  const settings = '--ignoreConfig --noEmit --strict --module nodenext --target es2023 --lib es2023'
  const args = [tsc, ...settings.split(' '), ...flags, ...files]
  const { exited, output } = start(process.execPath, args, { cwd })
  return (await exited) === 0 ? '' : output() || 'tsc failed'
}
