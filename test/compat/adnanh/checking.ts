import { join } from 'node:path'
import { adnanh } from '../../../src/compat/adnanh/index.js'
import { takeFlags } from '../../../src/server/flags.js'
import { checkIn } from '../../server/checking.js'
import { writeFiles } from '../../server/command.js'
import { temporaryFolder } from '../../support/processes.js'

/** A hooks file with one hook. */
export const one = (more?) => [{ id: 'a', 'execute-command': 'true', ...more }]

/** `$DIR` in `args`, `env` and the content stands for the folder that gets the files. */
export async function checked(content, { args = [], env = {}, files = {}, purpose = '' } = {}) {
  const folder = temporaryFolder()
  const placed = (text) => (typeof text === 'string' ? text.replaceAll('$DIR', folder) : text)
  writeFiles(folder, { hooks: placed(content), ...files })
  const line = ['-hooks', join(folder, 'hooks'), ...args.map(placed)]
  const result = await checkIn(folder, [], {
    flags: takeFlags(line, [adnanh], new Map()).given,
    env: Object.fromEntries(Object.entries(env).map(([name, value]) => [name, placed(value)])),
    purpose,
  })
  return { ...result, routes: result.routes?.flat().join('\n') }
}
