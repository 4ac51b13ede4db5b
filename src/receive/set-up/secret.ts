// Compiles the `secret` and `algorithms` options.
import { Buffer } from 'node:buffer'
import type { AppLog } from '../../log/log.js'
import { OptionError, invalidOption, describeType } from '../../option-error.js'
import type { Algorithm, DeliveryHeaders } from '../../providers/provider.js'
import { discardIfPromise } from '../../thenable.js'

/**
 * One secret, or several while you rotate. `undefined` is typed for `process.env`, and throws.
 * @inline
 */
export type Secrets = string | Uint8Array | undefined | readonly (string | Uint8Array | undefined)[]

/** What a `secret` function chooses by. None of it has been verified yet. */
export interface SecretRequest {
  headers: DeliveryHeaders
  /** The path and query, with the mount point. */
  url: string
  /** The sender's name, such as `'github'`. */
  provider: string
}

/** Secrets, a function that returns those for a request, or `false` to check no signature. */
export type Secret =
  Secrets | false | ((request: SecretRequest) => Secrets | null | PromiseLike<Secrets | null>)

/** Fixed secrets, or a look-up that returns none for a request that must be refused. */
export type SecretSource = readonly Buffer[] | ((request: SecretRequest) => Promise<Buffer[]>)

function toBytes(secret: unknown): Buffer | undefined {
  const usable = typeof secret === 'string' || secret instanceof Uint8Array
  return usable && secret.length > 0 ? Buffer.from(secret) : undefined
}

/** Returns `undefined` when no signature is to be checked. */
export function compileSecret(
  options: { secret?: unknown },
  log: AppLog,
): SecretSource | undefined {
  const { secret } = options
  if (secret === false || !('secret' in options)) return undefined

  let warned = false
  const checkWhitespace = (members: unknown[]): void => {
    if (warned || !members.some((one) => typeof one === 'string' && one !== one.trim())) return
    warned = true
    log.notice(
      'A `secret` starts or ends with whitespace, which counts as part of it. If it was read ' +
        'from a file, trim the line end.',
    )
  }

  if (typeof secret === 'function') {
    return async (request) => {
      const members = [await (secret as (request: SecretRequest) => unknown)(request)].flat()
      members.forEach(discardIfPromise)
      checkWhitespace(members)
      return members.flatMap((member) => toBytes(member) ?? [])
    }
  }
  const isList = Array.isArray(secret) && secret.length > 0
  const members = isList ? Array.from(secret as unknown[]) : [secret]
  const secrets = members.map((member, index) => {
    const bytes = toBytes(member)
    if (bytes) return bytes
    throw new OptionError(
      `\`${isList ? `secret[${index}]` : 'secret'}\` must be text or bytes that are not empty, ` +
        `but is ${member instanceof Uint8Array ? 'empty' : describeType(member)}. If it comes from an ` +
        'environment variable, set that. To check no signatures, write `secret: false`.',
    )
  })
  checkWhitespace(members)
  return secrets
}

const ALGORITHMS: readonly Algorithm[] = ['sha256', 'sha1']

export function compileAlgorithms(value: unknown = ALGORITHMS): readonly Algorithm[] {
  const list: unknown[] = Array.isArray(value) ? value : []
  const wrong = list.findIndex((name) => !ALGORITHMS.includes(name as Algorithm))
  if (list.length > 0 && wrong < 0) return ALGORITHMS.filter((name) => list.includes(name))
  throw wrong < 0
    ? invalidOption('algorithms', "a list of 'sha256', 'sha1' or both", value)
    : invalidOption(`algorithms[${wrong}]`, "'sha256' or 'sha1'", list[wrong])
}
