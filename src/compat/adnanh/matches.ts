import { Buffer } from 'node:buffer'
import { RE2JS } from 're2js'
import { sameDigest } from '../../providers/hmac.js'
import { parseAddress } from '../../receive/access/address.js'
import { anyOf, parseRange } from '../../receive/access/ranges.js'
import { describeReference, scopeOf } from './request.js'
import type { Match, Reference } from './schema.js'
import { checkHmac, checkScalr } from './signatures.js'
import type { CompiledRule, Site, Verdict } from './verdict.js'

// A hooks file does not say which of its values are secrets, so the parameter's name must. `check`
// shows a value only where the name says that it is none.
const SECRET_NAME =
  /(token|secret|pass(word|wd|phrase|code)?|pwd?|auth|authorization|signature|credentials?)$|(api|access|auth|secret|hook)[-_]?key$|^key$/i
const PUBLIC_NAME =
  /(^|[._-])(ref|branch|tag|action|event|event-key|state|status|kind|method|full_name)$/i

const KEYS: Record<string, readonly string[]> = {
  value: ['parameter', 'value'],
  regex: ['parameter', 'regex'],
  'ip-whitelist': ['ip-range'],
  'scalr-signature': ['secret'],
}

export function compileMatch(match: Match, site: Site): CompiledRule | undefined {
  const { type, parameter } = match
  const used = ['type', ...(KEYS[type] ?? ['parameter', 'secret'])]
  for (const key of Object.keys(match).filter((one) => !used.includes(one))) {
    site.warn([key], `A match of the type ${type} does not use this key. Remove it.`)
  }
  if (type === 'ip-whitelist') return addressMatch(match['ip-range'] ?? '', site)
  if (type === 'scalr-signature') {
    const secret = secretOf(match, site)
    const description = ['the Scalr signature is right and fresh']
    return secret && { ...SIGNED, description, judge: (request) => checkScalr(secret, request) }
  }
  if (!parameter) return site.error(['parameter'], 'It is missing. Say which value to test.')
  if (type === 'value') return valueMatch(match.value ?? '', parameter, site)
  if (type === 'regex') return regexMatch(match.regex, parameter, site)
  const secret = secretOf(match, site)
  const hash = type.slice(type.lastIndexOf('-') + 1)
  return (
    secret && {
      ...SIGNED,
      description: [`${describeReference(parameter)} has the body's HMAC-${hash.toUpperCase()}`],
      judge: judging(parameter, (sent, body) => checkHmac(hash, secret, body, sent)),
    }
  )
}

const SIGNED = { authenticates: true, signed: true }
const OPEN = { authenticates: false, signed: false }
const NO_SECRET = 'It is missing or empty, so anyone could send it. Set a secret.'

function secretOf({ secret = '' }: Match, site: Site): Buffer | undefined {
  if (secret.trim() === '') return site.error(['secret'], NO_SECRET)
  concealAll(secret, site)
  return Buffer.from(secret)
}

/** What the template put into a text, as the token in `Bearer {{ getenv "TOKEN" }}`. */
function insertedIn(text: string, { inserted }: Site): string[] {
  // A short value that is meant for another place, such as `1`, turns up inside a word by chance.
  const words = [text, ...text.split(/\s/), ...text.split(/\W/)]
  return inserted.filter((part) => (part.length < 8 ? words.includes(part) : text.includes(part)))
}

function concealAll(secret: string, site: Site): void {
  for (const part of [secret, ...insertedIn(secret, site)]) site.conceal(part)
}

function judging(
  parameter: Reference,
  test: (text: string, body: Buffer) => Verdict,
): CompiledRule['judge'] {
  const cause = `${describeReference(parameter)} is missing`
  return (request) => {
    const text = request.get(parameter)?.toString()
    return text === undefined ? { holds: false, fault: 'missing', cause } : test(text, request.body)
  }
}

function textMatch(
  parameter: Reference,
  description: string,
  test: (text: string) => boolean,
): CompiledRule {
  const subject = describeReference(parameter)
  return {
    ...OPEN,
    description: [`${subject} ${description}`],
    judge: judging(parameter, (text) => {
      const holds = test(text)
      return { holds, cause: `${subject} ${holds ? 'matches' : 'does not match'}` }
    }),
  }
}

function isToken(expected: string, parameter: Reference, site: Site): boolean {
  const scope = scopeOf(parameter)
  if (!scope || PUBLIC_NAME.test(parameter.name)) return false
  if (SECRET_NAME.test(parameter.name)) return true
  return scope !== 'payload' && insertedIn(expected, site).length > 0
}

function shown(expected: string, { name }: Reference, otherwise: string): string {
  return PUBLIC_NAME.test(name) || expected === '' ? JSON.stringify(expected) : otherwise
}

function valueMatch(value: string, parameter: Reference, site: Site): CompiledRule | undefined {
  const token = isToken(value, parameter, site)
  if (token && value.trim() === '') return site.error(['value'], NO_SECRET)
  if (token) concealAll(value, site)
  const description = `is ${token ? 'the secret' : shown(value, parameter, 'the given value')}`
  const rule = textMatch(parameter, description, (text) => sameDigest(value, text))
  return { ...rule, authenticates: token }
}

function regexMatch(
  regex: string | undefined,
  parameter: Reference,
  site: Site,
): CompiledRule | undefined {
  if (regex === undefined) return site.error(['regex'], 'It is missing. Add it, as text.')
  if (isToken(regex, parameter, site)) {
    for (const part of insertedIn(regex, site)) site.conceal(part)
  }
  let pattern: RE2JS
  try {
    pattern = RE2JS.compile(regex)
  } catch (error) {
    // The rest of the message quotes the pattern.
    const cause = (error as Error).message.split(': ')[1] ?? 'it is malformed'
    return site.error(['regex'], `It is not in RE2's syntax: ${cause}.`)
  }
  const description = `matches ${shown(regex, parameter, 'the given pattern')}`
  return textMatch(parameter, description, (text) => pattern.test(text))
}

function addressMatch(list: string, site: Site): CompiledRule | undefined {
  const ranges = [...new Set(list.trim().split(/\s+/))].sort()
  if (!ranges.every(parseRange)) {
    const message = 'It must be addresses or CIDRs such as 192.0.2.0/24, with spaces between them.'
    return site.error(['ip-range'], message)
  }
  // To the library ::/0 is every address, and to webhook only those of IPv6.
  const ipv4 = anyOf(ranges.filter((range) => range.includes('.')))
  const ipv6 = anyOf(ranges)
  return {
    ...OPEN,
    description: [`the sender is in ${ranges.join(' ')}`],
    judge({ ip = '' }) {
      const address = parseAddress(ip)
      if (!address) return { holds: false, fault: 'broken', cause: 'its address is not known' }
      const holds = (ip.includes('.') ? ipv4 : ipv6)(address.value)
      return { holds, cause: `${ip} is ${holds ? '' : 'not '}in ip-range` }
    },
  }
}
