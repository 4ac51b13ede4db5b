// Joins the subscriptions with their repos.
import { resolve } from 'node:path'
import { expandHome } from '../../server/config/values.js'
import { Failure, describeCause } from '../../server/report.js'
import type { Place, Report } from '../../server/report.js'
import { compileCommand } from './command.js'
import type { Command } from './command.js'
import { normalizeKey } from './ini.js'
import type { Ini } from './ini.js'
import { compilePattern } from './pattern.js'
import type { Matcher } from './pattern.js'
import { QUOTED, readSection } from './sections.js'
import type { Setting } from './sections.js'

interface Pattern {
  readonly text: string
  readonly matches: Matcher
}

interface Repo {
  /** Absolute. */
  readonly folder: string
  /** As written in the config. */
  readonly path: string
  readonly command: Command
  /** Where the command is written. */
  readonly place: Place
}

/** One member of a `.subs` list, with its subscription's URL pattern. */
export interface Subscriber {
  readonly name: string
  readonly url: Pattern
  readonly ref: Pattern | undefined
  /** `undefined` if an error in the config has disabled it. */
  readonly repo: Repo | undefined
}

/** Returns the subscribers in the order in which they run. */
export function readSubscribers(ini: Ini, section: string, report: Report): Subscriber[] {
  const settings = readSection(ini, section)
  const findRepo = compileRepos(readSection(ini, 'repos'), report)
  const names = [...settings.keys()].flatMap((key) => /^(.+)\.(?:url|subs)$/.exec(key)?.[1] ?? [])
  return [...new Set(names)].sort().flatMap((name): Subscriber[] => {
    const urlSetting = settings.get(`${name}.url`)
    const subs = settings.get(`${name}.subs`)
    if (report.full) return []
    if (!urlSetting) {
      return report.warn(subs?.place ?? {}, `It needs ${name}.url beside it, and is ignored.`) ?? []
    }
    if (!subs) report.error(urlSetting.place, `It needs ${name}.subs beside it. Add that.`)
    const url = readPattern(urlSetting.value, urlSetting.place, report)
    const members = subs ? readMembers(subs, findRepo, report) : []
    if (!url) return []
    const disabled = report.disabled.has(urlSetting.place.hook ?? '')
    // The error may be in its refs, so the disabled subscription matches every ref.
    if (disabled) return [{ name, url, ref: undefined, repo: undefined }]
    return members.map((member) => ({ ...member, url }))
  })
}

type FindRepo = (name: string, usedAt: Place) => Repo | undefined

function readMembers(
  { value, place }: Setting,
  findRepo: FindRepo,
  report: Report,
): Omit<Subscriber, 'url'>[] {
  const members = value.split(',').filter((member) => member.trim() !== '')
  return members.flatMap((member) => {
    if (report.full) return []
    const [name = '', ref] = member.split(/\+(.*)/s).map((part) => part.trim())
    // No ref has a space in it, so that is a missing comma.
    if (ref === '' || /\s/.test(ref ?? '') || member.trim().includes('\n')) {
      return report.error(place, 'Write repo or repo+ref, with commas between them.') ?? []
    }
    const repo = findRepo(name, place)
    return { name, ref: ref === undefined ? undefined : readPattern(ref, place, report), repo }
  })
}

function readPattern(text: string, place: Place, report: Report): Pattern | undefined {
  if (/^["'‘“]/.test(text)) {
    return report.disabled.has(place.hook ?? '') ? undefined : report.error(place, QUOTED)
  }
  try {
    return { text, matches: compilePattern(text) }
  } catch (error) {
    const hint = text.startsWith('/') ? " After a /, use RE2's syntax, with no lookaround." : ''
    return report.error(place, `Its pattern cannot be used (${describeCause(error)}).${hint}`)
  }
}

const DEFAULT_COMMAND = 'echo "No command for %(subscriber)s (%(path)s+%(ref)s)"'

function compileRepos(settings: Map<string, Setting>, report: Report): FindRepo {
  const commands = new Map<string, Command | undefined>()
  for (const [key, setting] of settings) {
    if (key.endsWith('.cmd') && !report.full) commands.set(key, readCommand(setting, report))
  }
  return (name, usedAt) => {
    const pathKey = `${normalizeKey(name)}.path`
    const path = settings.get(pathKey)
    if (!path) {
      const message = `[repos] has no ${name}.path. Add that, or correct the name.`
      return report.error({ ...usedAt, hook: pathKey }, message)
    }
    if (/[$`"'\\*]/.test(path.value) && !report.disabled.has(pathKey)) {
      report.error(path.place, 'No shell reads it. Write the path with no quotes, $ or *.')
    }
    const key = [`${normalizeKey(name)}.cmd`, '*.cmd'].find((one) => commands.has(one))
    if (!key) report.warn(usedAt, `[repos] has neither ${name}.cmd nor *.cmd, so nothing is done.`)
    const command = key ? commands.get(key) : compileCommand(DEFAULT_COMMAND)
    if (!command || report.disabled.has(pathKey) || report.disabled.has(key ?? '')) return undefined
    const place = settings.get(key ?? '')?.place ?? usedAt
    return { folder: resolve(expandHome(path.value)), path: path.value, command, place }
  }
}

function readCommand({ value, place }: Setting, report: Report): Command | undefined {
  try {
    const command = compileCommand(value)
    if (command.evaluator) {
      report.warn(
        place,
        `It has ${command.evaluator}, which could read a placeholder as code, so a notification ` +
          'with anything but a plain ref and URL is refused. To take all, call a script with the ' +
          'placeholder as its argument.',
      )
    }
    return command
  } catch (error) {
    if (!(error instanceof Failure)) throw error
    return report.error(place, `${error.message}. Correct it, or move the command into a script.`)
  }
}
