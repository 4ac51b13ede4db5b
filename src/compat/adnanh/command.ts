// Collects a command's arguments, variables and files from a request, and runs it.
import { Buffer } from 'node:buffer'
import { randomInt } from 'node:crypto'
import { open, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import type { Log } from '../../log/log.js'
import { maskSpans } from '../../log/secret-search.js'
import { createSearch } from '../../log/secrets.js'
import { CommandError, execute } from '../../hooks/command/execute.js'
import type { CommandResult } from '../../hooks/command/execute.js'
import { RefusedBody } from './body/tree.js'
import type { Text } from './body/tree.js'
import { describeReference } from './request.js'
import type { HookRequest } from './request.js'
import type { Definition, Reference } from './schema.js'

const MAX_OUTPUT_BYTES = 16 * 1024 * 1024

export interface CommandInput {
  readonly args: readonly string[]
  readonly variables: readonly (readonly [name: string, value: string])[]
  readonly files: readonly (readonly [variable: string, content: Text])[]
  /** Those of the values that came from the sender. */
  readonly sent: readonly Text[]
  /** For the log: what the request lacked, and why. */
  readonly notes: readonly string[]
}

export function variableName({ envname, name }: Reference): string {
  return envname || `HOOK_${name}`
}

export function fileVariableName({ envname, name }: Reference): string {
  return envname || `HOOK_${name.toUpperCase()}`
}

/** A missing value makes an empty argument, and no variable or file. */
export function collectInput(hook: Definition, request: HookRequest): CommandInput {
  const notes: string[] = []
  const sent: Text[] = []
  const read = (reference: Reference): Text | undefined => {
    const value = request.get(reference)
    if (value === undefined) notes.push(`The request has no ${describeReference(reference)}`)
    else if (reference.source !== 'string') sent.push(value)
    return value
  }
  const input = {
    args: hook['pass-arguments-to-command'].map((one) => read(one)?.toString() ?? ''),
    variables: hook['pass-environment-to-command'].flatMap((one) => {
      const value = read(one)
      return value === undefined ? [] : [[variableName(one), value.toString()] as const]
    }),
    files: hook['pass-file-to-command'].flatMap((one) => {
      const value = read(one)
      if (value === undefined) return []
      return [[fileVariableName(one), one.base64decode ? fromBase64(value, one) : value] as const]
    }),
  }
  return { ...input, sent, notes: request.unreadable ? [request.unreadable] : notes }
}

function fromBase64(value: Text, reference: Reference): Buffer {
  const text = value.toString().replaceAll('\r', '').replaceAll('\n', '')
  // Buffer.from skips invalid characters, so the command would get a damaged file.
  if (text.length % 4 === 0 && !/[^A-Za-z\d+/]/.test(text.replace(/==?$/, ''))) {
    return Buffer.from(text, 'base64')
  }
  throw new RefusedBody(`its ${describeReference(reference)} is not base64`)
}

/** With a working directory, even a bare name is a file in it. Without one, PATH is searched. */
export function resolveProgram(hook: Definition): string {
  const { 'execute-command': command, 'command-working-directory': folder } = hook
  return folder || command.includes('/') ? resolve(folder, command) : command
}

/**
 * Output that holds no secret keeps its bytes, since it may be a file of any kind. A secret that the
 * sender itself passed to the command is not masked.
 */
function maskOutput(
  { output, truncated }: CommandResult,
  secrets: readonly string[],
  sent: readonly Text[],
): Buffer {
  const search = createSearch(secrets)
  const text = output.toString()
  const known = new Set(
    sent
      .map(String)
      .flatMap((value) =>
        search.find(value).spans.map(({ start, end }) => value.slice(start, end)),
      ),
  )
  const spans = search
    .find(text)
    .spans.filter(({ start, end }) => !known.has(text.slice(start, end)))
  const masked = spans.length > 0 ? Buffer.from(maskSpans(text, spans)) : output
  // The limit may have cut a secret, whose start is not recognized. A character has up to 3 bytes.
  return truncated ? masked.subarray(0, Math.max(masked.length - 3 * search.longest(), 0)) : masked
}

/** Returns the command's output, and an error unless it exited with 0. */
export async function runCommand(
  hook: Definition,
  { args, variables, files, sent, notes }: CommandInput,
  { log, signal, secrets }: { log: Log; signal: AbortSignal; secrets: readonly string[] },
): Promise<{ output: Buffer; error: Error | undefined }> {
  for (const note of notes) log.info(`${note}.`)
  const folder = hook['command-working-directory']
  const env = new Map(variables)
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
      program: resolveProgram(hook),
      args,
      cwd: folder ? resolve(folder) : undefined,
      // The hook may ask for a value that holds a token, so only inherited variables lose theirs.
      essentialEnv: Object.fromEntries(env),
      signal,
      log,
      secrets,
      collect: wanted ? { from: 'all', limit: MAX_OUTPUT_BYTES } : undefined,
    })
    if (result.truncated) log.warn('The answer has only the first 16 MiB of the output.')
    const error = result.failure ? new CommandError(result) : undefined
    return { output: maskOutput(result, secrets, sent), error }
  } catch (error) {
    return { output: Buffer.alloc(0), error: error as Error }
  } finally {
    await Promise.allSettled(written.map((path) => rm(path, { force: true })))
  }
}
