// Checks the sections and keys of a pullbot.ini, and reads their values.
import { hostname } from 'node:os'
import { quoteKey } from '../../server/config/syntax.js'
import { IGNORED_KEY, findSimilar, mayBeCheck } from '../../server/config/unknown-keys.js'
import type { Place, Report } from '../../server/report.js'
import type { Entry, Ini, Section } from './ini.js'

export interface Setting {
  readonly value: string
  readonly place: Place
}

/** For each kind of section, its keys and their names for a message. */
const KEYS = {
  pullbot: [/^(listen|debug|secret)$/, 'listen, debug or secret'],
  repos: [/.\.(path|cmd)$/, '<name>.path, <name>.cmd or *.cmd'],
  subscriptions: [/.\.(url|subs)$/, '<name>.url or <name>.subs'],
  DEFAULT: [/^(listen|debug|secret)$|.\.(path|cmd|url|subs)$/, 'a key of another section'],
} as const

const LOOKS_LIKE_A_KEY = /^(?:[^\s#;=]+\.(?:path|cmd|url|subs) *[=:]|(?:listen|debug) +=)/i
const LOOKS_LIKE_SECRET_OR_SECTION = /^(?:secret +=|\[(?:pullbot|repos|subscriptions\b.*)\]$)/i

export const QUOTED = 'Quotes are part of a value. Remove them.'

/** This host's own section replaces the general one. */
export function findSubscriptions(ini: Ini): string | undefined {
  return [`subscriptions:${hostname()}`, 'subscriptions'].find((name) => ini.has(name))
}

function locate(section: string, key: string, { file, line }: Entry): Place {
  const [, name, kind] = /^(.+)\.(path|cmd|url|subs)$/.exec(key) ?? []
  // An error in a repo's or a subscription's key disables only what depends on it.
  const hook = kind === 'url' || kind === 'subs' ? `The subscription ${name}` : kind && key
  return { file, line, key: `[${section}] ${/^[\w*./-]+$/.test(key) ? key : quoteKey(key)}`, hook }
}

/** A repo may have any name, such as `auth`, so only what follows that can name a check. */
const keyMayBeCheck = (key: string): boolean =>
  mayBeCheck(key.replace(/^(?!pullbot\.).*\./, ''), '', ['secret'])

/** Reports whatever Pullbot would ignore, or read differently from how it looks. */
export function checkSections(ini: Ini, report: Report): void {
  const inUse = findSubscriptions(ini)
  for (const [name, section] of ini) {
    const kind = name.replace(/^(subscriptions):.+/, '$1')
    if (!Object.hasOwn(KEYS, kind)) {
      checkUnknownSection(name, section, report)
      continue
    }
    const [known, names] = KEYS[kind as keyof typeof KEYS]
    for (const [key, entry] of section.entries) {
      if (report.full) return
      const place = locate(name, key, entry)
      const continuation = entry.value.split('\n').slice(1)
      if (continuation.some((line) => LOOKS_LIKE_SECRET_OR_SECTION.test(line))) {
        report.refuse(place, INDENTED_KEY)
      } else if (known.test(key)) {
        const [severity, message] = findMistake(key, entry) ?? []
        const unused = kind === 'subscriptions' && name !== inUse
        if (severity && message) report[unused ? 'warn' : severity](place, message)
      } else if (keyMayBeCheck(key)) {
        report.refuse(place, `This key is not supported. Remove it, or use ${names}.`)
      } else {
        report.warn(place, `${IGNORED_KEY} Use ${names}.`)
      }
    }
  }
}

function checkUnknownSection(name: string, { file, line, entries }: Section, report: Report): void {
  const place = { file, line, key: `[${name}]` }
  const known = '[pullbot], [repos], [subscriptions] or [subscriptions:hostname]'
  // In place of a misspelled [subscriptions:hostname], the general section's refs would count.
  const misspelled = findSimilar(name.replace(/:.*/, ''), ['subscriptions'])
  if (misspelled || mayBeCheck(name, '', []) || [...entries.keys()].some(keyMayBeCheck)) {
    report.refuse(place, `This section is not supported. Remove it, or use ${known}.`)
  } else {
    report.warn(place, `This section is unknown, and is ignored. Use ${known}.`)
  }
}

const INDENTED_KEY = 'An indented key or section below it continues its value. Unindent that.'

function findMistake(key: string, entry: Entry): ['error' | 'warn', string] | undefined {
  const value = readValue(key, entry)
  const isCommand = key.endsWith('.cmd')
  const isSecret = key === 'secret'
  if (entry.value.split('\n').some((line, at) => at > 0 && LOOKS_LIKE_A_KEY.test(line))) {
    return ['error', INDENTED_KEY]
  }
  if (value === '') return ['error', 'It must not be empty.']
  if (isSecret && /^(true|false|null)$/i.test(value)) {
    return ['error', 'It cannot be true, false or null. Set a secret, or remove the key.']
  }
  if (value.includes('\n') && !isCommand && !key.endsWith('.subs')) {
    return ['error', 'An indented line below it continues its value. Keep it on one line.']
  }
  if (entry.hasComment && (isCommand || isSecret)) {
    return ['warn', 'A ; after a space starts a comment. If it is not one, remove the space.']
  }
  if (isCommand) return undefined
  if (/\s#/.test(value)) {
    const message = 'A # after a value starts no comment. Give a comment a line of its own.'
    return [isSecret ? 'warn' : 'error', message]
  }
  if (isSecret && /^["'‘“].*["'’”]$/.test(value)) {
    return ['warn', 'Its quotes are part of the secret. If GitLab has none, remove them.']
  }
  return !isSecret && /^["'‘“]/.test(value) ? ['error', QUOTED] : undefined
}

/** In Python 2 an indented comment is part of a value, which makes sense only in a command. */
function readValue(key: string, { value }: Entry): string {
  return (key.endsWith('.cmd') ? value : value.replace(/\n[#;].*/g, '')).trim()
}

/** Returns a section's values, over those of [DEFAULT]. */
export function readSection(ini: Ini, section: string): Map<string, Setting> {
  const all = ['DEFAULT', section].flatMap((name) =>
    [...(ini.get(name)?.entries ?? [])].map(([key, entry]): [string, Setting] => [
      key,
      { value: readValue(key, entry), place: locate(name, key, entry) },
    ]),
  )
  return new Map(all)
}
