// What the sections of a pullbot.ini mean.
import { hostname } from 'node:os'
import { resolve } from 'node:path'
import { quoteKey } from '../../server/config/syntax.js'
import { expandHome } from '../../server/config/values.js'
import { Failure, describeCause } from '../../server/report.js'
import type { Place, Report } from '../../server/report.js'
import { compileCommand } from './command.js'
import type { Command } from './command.js'
import { keyName } from './ini.js'
import type { Entry, Ini } from './ini.js'
import { compilePattern } from './pattern.js'
import type { Matcher } from './pattern.js'

export interface Setting {
  readonly value: string
  readonly place: Place
}

export interface Pattern {
  readonly text: string
  readonly matches: Matcher
}

/** One member of a `.subs` list, with its subscription's URL pattern. */
export interface Subscriber {
  readonly name: string
  readonly url: Pattern
  readonly ref: Pattern | undefined
  /** Absolute. */
  readonly folder: string
  /** As the config has it. */
  readonly path: string
  readonly command: Command
}

/** The keys of each kind of section, and their names for a message. */
const KEYS = {
  pullbot: [/^(listen|debug|secret)$/, 'listen, debug or secret'],
  repos: [/.\.(path|cmd)$/, '<name>.path, <name>.cmd or *.cmd'],
  subscriptions: [/.\.(url|subs)$/, '<name>.url or <name>.subs'],
  DEFAULT: [/^(listen|debug|secret)$|.\.(path|cmd|url|subs)$/, 'a key of another section'],
} as const

const LOOKS_LIKE_A_KEY =
  /^(?:(?:[^\s#;=]+\.(?:path|cmd|url|subs) *[=:]|(?:listen|debug|secret) +=)|\[(?:pullbot|repos|subscriptions\b.*)\]$)/i

const QUOTED = 'Quotes are part of a value. Remove them.'

function locate(section: string, key: string, { file, line }: Entry): Place {
  return { file, line, key: `[${section}] ${/^[\w*./-]+$/.test(key) ? key : quoteKey(key)}` }
}

/** Names whatever Pullbot would pass over, or read otherwise than it looks. */
export function checkSections(ini: Ini, report: Report): void {
  for (const [name, { file, line, entries }] of ini) {
    const kind = name.replace(/^(subscriptions):.+/, '$1')
    if (!Object.hasOwn(KEYS, kind)) {
      report.error(
        { file, line, key: `[${name}]` },
        'This section is not supported. Remove it, or use [pullbot], [repos], [subscriptions] or ' +
          '[subscriptions:hostname].',
      )
      continue
    }
    const [known, names] = KEYS[kind as keyof typeof KEYS]
    for (const [key, entry] of entries) {
      const place = locate(name, key, entry)
      if (known.test(key)) checkValue(key, entry, place, report)
      else report.error(place, `This key is not supported. Remove it, or use ${names}.`)
    }
  }
}

function checkValue(key: string, entry: Entry, place: Place, report: Report): void {
  const isCommand = key.endsWith('.cmd')
  const value = textOf(key, entry)
  if (entry.value.split('\n').some((line, at) => at > 0 && LOOKS_LIKE_A_KEY.test(line))) {
    report.error(place, 'An indented key or section below it continues its value. Unindent that.')
  } else if (value === '') {
    report.error(place, 'It must not be empty.')
  } else if (value.includes('\n') && !isCommand && !key.endsWith('.subs')) {
    report.error(place, 'An indented line below it continues its value. Keep it on one line.')
  } else if (entry.cut && (isCommand || key === 'secret')) {
    report.warn(place, 'A ; after a space starts a comment. If it is not one, remove the space.')
  } else if (!isCommand && /\s#/.test(value)) {
    const tell = key === 'secret' ? 'warn' : 'error'
    report[tell](place, 'A # after a value starts no comment. Give a comment a line of its own.')
  } else if (key === 'secret' && /^["'‘“].*["'’”]$/.test(value)) {
    report.warn(place, 'Its quotes are part of the secret. If GitLab has none, remove them.')
  } else if (!isCommand && key !== 'secret' && /^["'‘“]/.test(value)) {
    report.error(place, QUOTED)
  }
}

/** An indented comment is part of a value in Python 2, which only a command can make sense of. */
function textOf(key: string, { value }: Entry): string {
  return (key.endsWith('.cmd') ? value : value.replace(/\n[#;].*/g, '')).trim()
}

/** A section's values, over those of [DEFAULT]. */
export function settingsOf(ini: Ini, section: string): Map<string, Setting> {
  const all = ['DEFAULT', section].flatMap((name) =>
    [...(ini.get(name)?.entries ?? [])].map(([key, entry]): [string, Setting] => [
      key,
      { value: textOf(key, entry), place: locate(name, key, entry) },
    ]),
  )
  return new Map(all)
}

/** This host's own section stands in place of the general one, not beside it. */
export function sectionInUse(ini: Ini): string | undefined {
  return [`subscriptions:${hostname()}`, 'subscriptions'].find((name) => ini.has(name))
}

/** In the order in which they run. */
export function subscribersOf(ini: Ini, section: string, report: Report): Subscriber[] {
  const settings = settingsOf(ini, section)
  const repoOf = reposOf(settingsOf(ini, 'repos'), report)
  const names = [...settings.keys()].flatMap((key) => /^(.+)\.(?:url|subs)$/.exec(key)?.[1] ?? [])
  return [...new Set(names)].sort().flatMap((subscription) => {
    const url = settings.get(`${subscription}.url`)
    const subs = settings.get(`${subscription}.subs`)
    if (!url || !subs) {
      const missing = `${subscription}.${url ? 'subs' : 'url'}`
      return (
        report.error((url ?? subs)?.place ?? {}, `It needs ${missing} beside it. Add that.`) ?? []
      )
    }
    const urlPattern = patternOf(url.value, url.place, report)
    const members = subs.value.split(',').filter((member) => member.trim() !== '')
    return members.flatMap((member) => {
      const [name = '', ref] = member.split(/\+(.*)/s).map((part) => part.trim())
      // No ref has a space in it, so that is a missing comma.
      if (ref === '' || /\s/.test(ref ?? '') || member.trim().includes('\n')) {
        return report.error(subs.place, 'Write repo or repo+ref, with commas between them.') ?? []
      }
      const repo = repoOf(name, subs.place)
      const refPattern = ref === undefined ? undefined : patternOf(ref, subs.place, report)
      return repo && urlPattern ? { name, url: urlPattern, ref: refPattern, ...repo } : []
    })
  })
}

function patternOf(text: string, place: Place, report: Report): Pattern | undefined {
  if (/^["'‘“]/.test(text)) return report.error(place, QUOTED)
  try {
    return { text, matches: compilePattern(text) }
  } catch (error) {
    const hint = text.startsWith('/') ? " After a /, use RE2's syntax, with no lookaround." : ''
    return report.error(place, `Its pattern cannot be used (${describeCause(error)}).${hint}`)
  }
}

type Repo = Pick<Subscriber, 'folder' | 'path' | 'command'>

const NO_COMMAND = 'echo "No command for %(subscriber)s (%(path)s+%(ref)s)"'

function reposOf(
  settings: Map<string, Setting>,
  report: Report,
): (name: string, place: Place) => Repo | undefined {
  const commands = new Map(
    [...settings]
      .filter(([key]) => key.endsWith('.cmd'))
      .map(([key, setting]) => [key, commandOf(setting, report)]),
  )
  return (name, place) => {
    const path = settings.get(`${keyName(name)}.path`)
    if (!path)
      return report.error(place, `[repos] has no ${name}.path. Add that, or mend the name.`)
    if (/[$`"'\\*]/.test(path.value)) {
      return report.error(path.place, 'No shell reads it. Write the path with no quotes, $ or *.')
    }
    const key = [`${keyName(name)}.cmd`, '*.cmd'].find((one) => commands.has(one))
    if (!key) report.warn(place, `[repos] has neither ${name}.cmd nor *.cmd, so nothing is done.`)
    const command = key ? commands.get(key) : compileCommand(NO_COMMAND)
    return command && { folder: resolve(expandHome(path.value)), path: path.value, command }
  }
}

function commandOf({ value, place }: Setting, report: Report): Command | undefined {
  try {
    const command = compileCommand(value)
    if (command.rereader) {
      report.warn(
        place,
        `It has ${command.rereader}, which could read a placeholder as code, so a notification ` +
          'with anything but a plain ref and URL is refused. To take all, call a script with the ' +
          'placeholder as its argument.',
      )
    }
    return command
  } catch (error) {
    if (!(error instanceof Failure)) throw error
    return report.error(place, `${error.message}. Mend it, or move the command into a script.`)
  }
}
