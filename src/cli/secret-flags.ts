// Arguments show in `ps` and in the shell's history, so a secret comes from a variable or a file.
import { Option } from 'commander'
import type { Command } from 'commander'
import { decodeText, readBytes, withoutLineEnd } from '../server/config/text.js'
import { Failure, describeCause } from '../server/report.js'
import { notEmpty } from './arguments.js'

/**
 * Adds `--<name>-env` and `--<name>-file`, and returns a function that reads the secret. That
 * returns `undefined` only if neither flag is given and the default variable is not set.
 */
export function addSecretFlags(
  command: Command,
  name: 'secret' | 'token',
  defaultVariable: string,
): () => string | undefined {
  const [env, file] = [`--${name}-env`, `--${name}-file`]
  const help = `the variable that holds the ${name} (default: ${defaultVariable})`
  command
    .addOption(new Option(`${env} <name>`, help).argParser(notEmpty).conflicts(`${name}File`))
    .option(`${file} <file>`, `the file that holds the ${name}`, notEmpty)
    .addOption(new Option(`--${name} [value]`).hideHelp())
    .on(`option:${name}`, () => {
      command.error(`error: other users can see a ${name} in an argument. Use ${env} or ${file}.`)
    })
  return () => {
    const options = command.opts<Record<string, string | undefined>>()
    const path = options[`${name}File`]
    if (path !== undefined) return readSecretFile(path, file)
    const variable = options[`${name}Env`]
    const value = process.env[variable ?? defaultVariable]
    if (value || (value === undefined && variable === undefined)) return value
    // `--secret-env $SECRET` passes the secret itself by mistake, so the name is not printed.
    const which = variable === undefined ? defaultVariable : `that ${env} names`
    throw new Failure(`The variable ${which} is ${value === '' ? 'empty' : 'not set'}. Set it.`)
  }
}

function readSecretFile(path: string, flag: string): string {
  try {
    const secret = withoutLineEnd(decodeText(readBytes(path, { pipes: true })))
    if (secret === '') throw new Failure('it is empty')
    return secret
  } catch (error) {
    throw new Failure(`The file that ${flag} names cannot be read: ${describeCause(error)}.`)
  }
}
