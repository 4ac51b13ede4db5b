// A script with CRLF line ends fails in ways that never name them: "not found" for a file that is
// there, or a syntax error on a good line.
import { Buffer } from 'node:buffer'
import { open, stat } from 'node:fs/promises'
import { delimiter, resolve } from 'node:path'

const SHELL_NAME = /(?:^|\/)(?:ba|da|a|k|z)?sh$/
const SHELL_SHEBANG = /^#!.*[/ ](?:ba|da|a|k|z)?sh\s/

/** How bash and env show a carriage return in their errors. */
const SHOWN_CARRIAGE_RETURN = /\\r['’]: |\^M: bad interpreter/

const MAX_FILES = 20
const REMEDY = 'Windows (CRLF) line ends. Convert them to LF'

interface FailedCommand {
  program: string
  args?: readonly string[]
  shell?: boolean
  cwd?: string | undefined
}

/** Returns a file's first line if that ends in CRLF. */
async function readCrlfLine(path: string): Promise<string | undefined> {
  try {
    // Opening a FIFO would block.
    if (!(await stat(path)).isFile()) return undefined
    const file = await open(path)
    const read = file.read(Buffer.alloc(512), 0, 512, 0)
    const { buffer, bytesRead } = await read.finally(() => file.close())
    return /^[^\n\0]*\r\n/.exec(buffer.toString('latin1', 0, bytesRead))?.[0]
  } catch {
    return undefined
  }
}

/**
 * Names the script whose line ends may have made a command fail, or returns `undefined`. Node and
 * Python accept CRLF, so their scripts count only if the `#!` line could not be run.
 */
export async function blameLineEnds(
  { program, args = [], shell, cwd = '' }: FailedCommand,
  { exitCode, stderr }: { exitCode?: number; stderr: string },
): Promise<string | undefined> {
  if (process.platform === 'win32') return undefined
  if (shell && program.includes('\r\n')) return `its text has ${REMEDY}`
  const notRun = exitCode === undefined || exitCode === 126 || exitCode === 127
  const words = shell ? program.split(/[\s;&|()'"]+/) : [program]
  if (!shell && SHELL_NAME.test(program))
    words.push(...args.flatMap((arg) => [arg, ...arg.split(' ')]))

  for (const [index, word] of words.slice(0, MAX_FILES).entries()) {
    const isInPath = index === 0 && !word.includes('/')
    if (isInPath && !notRun) continue
    const folders = isInPath ? (process.env.PATH ?? '').split(delimiter) : ['']
    const followsShell = words.slice(0, index).some((before) => SHELL_NAME.test(before))
    for (const folder of folders) {
      const line = await readCrlfLine(resolve(cwd, folder, word))
      if (line === undefined) continue
      const isToBlame = line.startsWith('#!')
        ? notRun || SHELL_SHEBANG.test(line)
        : followsShell || word.endsWith('.sh')
      if (isToBlame) return `${word} has ${REMEDY}`
    }
  }
  return SHOWN_CARRIAGE_RETURN.test(stderr) ? `a script seems to have ${REMEDY}` : undefined
}
