// What a hook's command is given, and running it.
import { Buffer } from 'node:buffer'
import { randomInt } from 'node:crypto'
import { open, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import type { Log } from '../../log/log.js'
import { CommandError, execute } from '../../hooks/command/execute.js'
import { withoutSecrets } from '../../log/secrets.js'
import { Unacceptable } from './body/tree.js'
import type { Text } from './body/tree.js'
import { describeReference } from './request.js'
import type { HookRequest } from './request.js'
import type { Definition, Reference } from './schema.js'

const LONGEST_OUTPUT = 16 * 1024 * 1024

export interface Handover {
  readonly args: readonly string[]
  readonly variables: readonly (readonly [name: string, value: string])[]
  readonly files: readonly (readonly [variable: string, content: Text])[]
  /** For the log: what the request lacked, and why. */
  readonly notes: readonly string[]
}

export function variableOf({ envname, name }: Reference): string {
  return envname || `HOOK_${name}`
}

export function fileVariableOf({ envname, name }: Reference): string {
  return envname || `HOOK_${name.toUpperCase()}`
}

/** A missing value makes an empty argument, and no variable or file. */
export function handoverOf(hook: Definition, request: HookRequest): Handover {
  const notes: string[] = []
  const valueOf = (reference: Reference): Text | undefined => {
    const value = request.get(reference)
    if (value === undefined) notes.push(`The request has no ${describeReference(reference)}`)
    return value
  }
  const handover = {
    args: hook['pass-arguments-to-command'].map((one) => valueOf(one)?.toString() ?? ''),
    variables: hook['pass-environment-to-command'].flatMap((one) => {
      const value = valueOf(one)
      return value === undefined ? [] : [[variableOf(one), value.toString()] as const]
    }),
    files: hook['pass-file-to-command'].flatMap((one) => {
      const value = valueOf(one)
      if (value === undefined) return []
      return [[fileVariableOf(one), one.base64decode ? fromBase64(value, one) : value] as const]
    }),
  }
  return { ...handover, notes: request.unreadable ? [request.unreadable] : notes }
}

function fromBase64(value: Text, reference: Reference): Buffer {
  const text = value.toString().replaceAll('\r', '').replaceAll('\n', '')
  // Buffer.from skips what it does not know, which would hand over a damaged file.
  if (text.length % 4 === 0 && !/[^A-Za-z\d+/]/.test(text.replace(/==?$/, ''))) {
    return Buffer.from(text, 'base64')
  }
  throw new Unacceptable(`its ${describeReference(reference)} is not base64`)
}

/** With a working directory, even a bare name is a file in it. Without one it is sought in PATH. */
export function programOf(hook: Definition): string {
  const { 'execute-command': command, 'command-working-directory': folder } = hook
  return folder || command.includes('/') ? resolve(folder, command) : command
}

/** Gives what the command printed, and an error unless it exited with 0. */
export async function runCommand(
  hook: Definition,
  { args, variables, files, notes }: Handover,
  { log, signal, secrets }: { log: Log; signal: AbortSignal; secrets: readonly string[] },
): Promise<{ output: Buffer; error: Error | undefined }> {
  for (const note of notes) log.info(`${note}.`)
  const folder = hook['command-working-directory']
  // Only inherited variables are sifted, since the hook may ask for a payload that holds a token.
  const inherited = withoutSecrets(process.env, secrets)
  const env = new Map(Object.keys(process.env).map((name) => [name, inherited[name]]))
  for (const [name, value] of variables) env.set(name, value)
  const written: string[] = []
  try {
    for (const [name, content] of files) {
      const unique = `${name.replace(/[^\w.-]/g, '_').slice(0, 100)}${randomInt(2 ** 47)}`
      const path = join(resolve(folder || tmpdir()), unique)
      const file = await open(path, 'wx', 0o600)
      written.push(path)
      await file.writeFile(content).finally(() => file.close())
      env.set(name, path)
    }
    const wanted = hook['include-command-output-in-response']
    const result = await execute({
      program: programOf(hook),
      args,
      cwd: folder ? resolve(folder) : undefined,
      env: Object.fromEntries(env),
      signal,
      log,
      secrets: [],
      masked: secrets,
      collect: wanted ? { from: 'all', limit: LONGEST_OUTPUT } : undefined,
    })
    if (result.truncated) log.warn('The answer has only the first 16 MiB of the output.')
    return { output: result.output, error: result.failure ? new CommandError(result) : undefined }
  } catch (error) {
    return { output: Buffer.alloc(0), error: error as Error }
  } finally {
    await Promise.allSettled(written.map((path) => rm(path, { force: true })))
  }
}
