// The flags of the programs that hookline can replace. Go's `-hooks` is one flag, which a POSIX
// parser would read as five, so they are taken out of the arguments before it sees them.
import type { Flag, Flags, Format } from './format.js'
import type { Report } from './report.js'

export interface GivenFlag {
  readonly spelling: string
  /** `undefined` for a bare switch, or for a flag whose value is missing. */
  readonly value: string | undefined
}

export function findFlag(format: Format, spelling: string): Flag | undefined {
  return format.flags?.find(({ spellings }) => spellings.includes(spelling))
}

/** Splits the formats' flags from the rest. `own` says which of the command's flags take a value. */
export function takeFlags(
  args: readonly string[],
  formats: readonly Format[],
  own: ReadonlyMap<string, boolean>,
): { given: GivenFlag[]; rest: string[] } {
  const given: GivenFlag[] = []
  const rest: string[] = []
  const remaining = [...args]
  for (let arg = remaining.shift(); arg !== undefined; arg = remaining.shift()) {
    const [spelling = '', inline] = arg.split(/=(.*)/s)
    const flag = formats.map((format) => findFlag(format, spelling)).find(Boolean)
    if (arg === '--') rest.push(arg, ...remaining.splice(0))
    else if (!flag || own.has(spelling))
      rest.push(arg, ...remaining.splice(0, own.get(arg) ? 1 : 0))
    else given.push({ spelling, value: inline ?? (flag.value ? remaining.shift() : undefined) })
  }
  return { given, rest }
}

// The spellings that Go's flag package takes.
const ON = /^(1|t|true)$/i
const OFF = /^(0|f|false)$/i

export function flagsFor(format: Format, given: readonly GivenFlag[]): Flags {
  const named = (name: string): GivenFlag[] =>
    given.filter(({ spelling }) => findFlag(format, spelling)?.spellings[0] === name)
  const all = (name: string): string[] => named(name).flatMap(({ value }) => value ?? [])
  return {
    all,
    last: (name) => all(name).at(-1),
    isOn(name) {
      const last = named(name).at(-1)
      return last !== undefined && ON.test(last.value ?? 'true')
    },
  }
}

function reportMissingValue(spelling: string, { value }: Flag, report: Report): void {
  report.error({ key: spelling }, `Its value is missing. Write ${spelling} <${value}>.`)
}

/** For when no config could be read, since a flag with no value may be the one that names it. */
export function checkMissingValues(
  formats: readonly Format[],
  given: readonly GivenFlag[],
  report: Report,
): void {
  for (const { spelling, value } of given) {
    const flag = formats.map((format) => findFlag(format, spelling)).find(Boolean)
    if (flag?.value && value === undefined) reportMissingValue(spelling, flag, report)
  }
}

export function checkFlags(format: Format, given: readonly GivenFlag[], report: Report): void {
  for (const { spelling, value } of given) {
    const flag = findFlag(format, spelling)
    const place = { key: spelling }
    if (!flag) {
      report.error(place, `A config in the ${format.name} format does not take this flag.`)
    } else if (flag.unsupported === 'error') {
      report.error(place, `This flag is not supported. ${flag.help}`)
    } else if (flag.unsupported) {
      report.warn(place, `This flag has no effect. ${flag.help}`)
    } else if (flag.value && value === undefined) {
      reportMissingValue(spelling, flag, report)
    } else if (!flag.value && value !== undefined && !ON.test(value) && !OFF.test(value)) {
      report.error(place, 'It takes no value but true or false.')
    }
  }
}
