import { Buffer } from 'node:buffer'
import { RE2JS } from 're2js'
import { isPublicName, isSecretName } from '../../log/secret-names.js'
import { sameDigest } from '../../providers/hmac.js'
import { parseAddress } from '../../receive/access/address.js'
import { anyOf, parseRange } from '../../receive/access/ranges.js'
import { describeReference, findPart } from './request.js'
import { EMPTY_SOURCES } from './schema.js'
import type { Match, Reference } from './schema.js'
import { checkHmac, checkScalr } from './signatures.js'
import type { CompiledRule, RuleResult } from './compiled-rule.js'
import type { HookScope } from './hook-scope.js'

/** The keys that each type of match uses. The signature types use `parameter` and `secret`. */
const KEYS: Record<string, readonly string[]> = {
  value: ['parameter', 'value'],
  regex: ['parameter', 'regex'],
  'ip-whitelist': ['ip-range'],
  'scalr-signature': ['secret'],
}

export function compileMatch(match: Match, scope: HookScope): CompiledRule | undefined {
  const { type, parameter } = match
  const used = ['type', ...(KEYS[type] ?? ['parameter', 'secret'])]
  for (const key of Object.keys(match).filter((one) => !used.includes(one))) {
    scope.warn([key], `A match of the type ${type} does not use this key. Remove it.`)
  }
  if (type === 'ip-whitelist') return addressMatch(match['ip-range'] ?? '', scope)
  if (type === 'scalr-signature') {
    const secret = readSecret(match, scope)
    const description = ['the Scalr signature is right and fresh']
    return secret && { ...SIGNED, description, evaluate: (request) => checkScalr(secret, request) }
  }
  if (!parameter) return scope.error(['parameter'], 'It is missing. Say which value to test.')
  if (type === 'value') return valueMatch(match.value ?? '', parameter, scope)
  if (type === 'regex') return regexMatch(match.regex, parameter, scope)
  const secret = readSecret(match, scope)
  const hash = type.slice(type.lastIndexOf('-') + 1)
  return (
    secret && {
      ...SIGNED,
      description: [`${describeReference(parameter)} has the body's HMAC-${hash.toUpperCase()}`],
      evaluate: withParameter(parameter, (sent, body) => checkHmac(hash, secret, body, sent)),
    }
  )
}

const SIGNED = { authenticates: true, signed: true }
const UNSIGNED = { authenticates: false, signed: false }
const NO_SECRET = 'It is missing or empty, so anyone could send it. Set a secret.'

function readSecret({ secret = '' }: Match, scope: HookScope): Buffer | undefined {
  if (secret.trim() === '') return scope.error(['secret'], NO_SECRET)
  concealAll(secret, scope)
  return Buffer.from(secret)
}

/** Returns what the template put into a text, such as the token in `Bearer {{ getenv "TOKEN" }}`. */
export function findInserted(text: string, { inserted }: HookScope): string[] {
  // A short value that is meant for another place, such as `1`, turns up inside a word by chance.
  const words = [text, ...text.split(/\s/), ...text.split(/\W/)]
  return inserted.filter((part) => (part.length < 8 ? words.includes(part) : text.includes(part)))
}

export function concealAll(secret: string, scope: HookScope): void {
  for (const part of [secret, ...findInserted(secret, scope)]) if (part.trim()) scope.conceal(part)
}

function withParameter(
  parameter: Reference,
  test: (text: string, body: Buffer) => RuleResult,
): CompiledRule['evaluate'] {
  if (EMPTY_SOURCES.includes(parameter.source)) {
    const cause = `the source ${parameter.source} gives no value`
    return () => ({ satisfied: false, error: 'invalid', cause })
  }
  const cause = `${describeReference(parameter)} is missing`
  return (request) => {
    const text = request.get(parameter)?.toString()
    return text === undefined
      ? { satisfied: false, error: 'missing', cause }
      : test(text, request.body)
  }
}

function textMatch(
  parameter: Reference,
  description: string,
  test: (text: string) => boolean,
): CompiledRule {
  const subject = describeReference(parameter)
  return {
    ...UNSIGNED,
    description: [`${subject} ${description}`],
    evaluate: withParameter(parameter, (text) => {
      const satisfied = test(text)
      return { satisfied, cause: `${subject} ${satisfied ? 'matches' : 'does not match'}` }
    }),
  }
}

/** A hooks file does not say which of its values are secrets, so the parameter's name must. */
function isToken(expected: string, parameter: Reference, scope: HookScope): boolean {
  const part = findPart(parameter)
  if (!part || isPublicName(parameter.name)) return false
  if (isSecretName(parameter.name)) return true
  return part !== 'payload' && findInserted(expected, scope).length > 0
}

/** `check` shows a value only where the parameter's name says that it is no secret. */
function showIfPublic(expected: string, { name }: Reference, otherwise: string): string {
  return isPublicName(name) || expected === '' ? JSON.stringify(expected) : otherwise
}

function valueMatch(
  value: string,
  parameter: Reference,
  scope: HookScope,
): CompiledRule | undefined {
  const token = isToken(value, parameter, scope)
  if (token && value.trim() === '') return scope.error(['value'], NO_SECRET)
  if (token) concealAll(value, scope)
  const description = `is ${token ? 'the secret' : showIfPublic(value, parameter, 'the given value')}`
  const rule = textMatch(parameter, description, (text) => sameDigest(value, text))
  return { ...rule, authenticates: token }
}

function regexMatch(
  regex: string | undefined,
  parameter: Reference,
  scope: HookScope,
): CompiledRule | undefined {
  if (regex === undefined) return scope.error(['regex'], 'It is missing. Add it, as text.')
  if (isToken(regex, parameter, scope)) {
    for (const part of findInserted(regex, scope)) scope.conceal(part)
  }
  let pattern: RE2JS
  try {
    pattern = RE2JS.compile(regex)
  } catch (error) {
    // The rest of the message quotes the pattern.
    const cause = (error as Error).message.split(': ')[1] ?? 'it is malformed'
    return scope.error(['regex'], `It is not in RE2's syntax: ${cause}.`)
  }
  const description = `matches ${showIfPublic(regex, parameter, 'the given pattern')}`
  return textMatch(parameter, description, (text) => pattern.test(text))
}

function addressMatch(list: string, scope: HookScope): CompiledRule | undefined {
  const ranges = [...new Set(list.trim().split(/\s+/))].sort()
  if (!ranges.every(parseRange)) {
    const message = 'It must be addresses or CIDRs such as 192.0.2.0/24, with spaces between them.'
    return scope.error(['ip-range'], message)
  }
  // To the library ::/0 is every address, and to webhook only those of IPv6.
  const ipv4 = anyOf(ranges.filter((range) => range.includes('.')))
  const ipv6 = anyOf(ranges)
  return {
    ...UNSIGNED,
    description: [`the sender is in ${ranges.join(' ')}`],
    evaluate({ ip = '' }) {
      const address = parseAddress(ip)
      if (!address) return { satisfied: false, error: 'invalid', cause: 'its address is not known' }
      const satisfied = (ip.includes('.') ? ipv4 : ipv6)(address.value)
      return { satisfied, cause: `${ip} is ${satisfied ? '' : 'not '}in ip-range` }
    },
  }
}
