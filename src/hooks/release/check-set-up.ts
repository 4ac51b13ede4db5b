// The warnings of `hookline check`: a missing shared file, or a missing `restart` program.
import { accessSync, constants, existsSync } from 'node:fs'
import { delimiter, isAbsolute, join } from 'node:path'
import { quote } from '../../log/text.js'
import { isRecord } from '../../option-error.js'
import { describeMissing } from './shared-paths.js'
import type { SharedPath } from './shared-paths.js'

/** Shell keywords and builtins, which are not on the PATH. */
const SHELL_WORD =
  /^(cd|exec|export|set|unset|if|for|while|until|case|trap|umask|ulimit|eval|exit|source|command|wait|read)$/

export function findSetUpProblems(
  root: string,
  shared: readonly SharedPath[],
  restart: unknown,
): string[] {
  const missing = shared.filter(
    ({ path, isFolder }) => !isFolder && !existsSync(join(root, 'shared', path)),
  )
  const problems = missing.map(
    ({ path }) => `${describeMissing(root, path)} Until then, every deploy fails.`,
  )
  const { command, shell, env } = isRecord(restart) ? restart : { command: restart }
  const firstWord =
    typeof shell === 'string' ? /^\s*([\w./-]+)(?=\s|$)/.exec(shell)?.[1] : undefined
  const program: unknown = Array.isArray(command) ? command[0] : firstWord
  const path = isRecord(env) && typeof env.PATH === 'string' ? env.PATH : process.env.PATH
  if (typeof program !== 'string' || SHELL_WORD.test(program) || mayExist(program, path))
    return problems
  return [
    ...problems,
    `\`restart\` runs ${quote(program)}, which is not found here, so every release would be switched ` +
      "back. Install it, give its full path, or add its folder to the server's PATH.",
  ]
}

/** Returns true for a relative path, since that is in a release that does not exist yet. */
function mayExist(program: string, path = ''): boolean {
  if (isAbsolute(program)) return isExecutable(program)
  // On Windows a program's name may lack its extension.
  if (program.includes('/') || process.platform === 'win32') return true
  return path
    .split(delimiter)
    .some((folder) => !isAbsolute(folder) || isExecutable(join(folder, program)))
}

function isExecutable(file: string): boolean {
  try {
    accessSync(file, constants.X_OK)
    return true
  } catch {
    return false
  }
}
