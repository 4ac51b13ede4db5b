import picomatch from 'picomatch'
import { OptionError, describeType } from '../option-error.js'

export type Matcher<Subject = string> = (subject: Subject) => boolean

/** No forge allows a longer name, and the cost of a glob with several stars grows steeply. */
const LONGEST_NAME = 1024

/** `posix` makes `[!a]` exclude, and `strictSlashes` keeps `a/**` from matching `a`. */
const PICOMATCH = { dot: true, nonegate: true, posix: true, strictSlashes: true, windows: false }

/** Matches whole names. `*` stops at a slash and `**` does not. */
export function compileGlob(glob: string, longest = LONGEST_NAME): Matcher {
  // Git allows these characters in names, and picomatch would give them a meaning.
  const escaped = glob.replace(/[()|"+]/g, '\\$&')
  // To picomatch, `**` beside other text is a plain star. In the forges' own filters it is not.
  const spelled = escaped.replace(/(?<=[^/])\*\*|\*\*(?=[^/])/g, '{*,*/**/*}')
  const matches = picomatch(spelled, PICOMATCH)
  return (name) => name === glob || (name.length <= longest && matches(name))
}

/** Linux's PATH_MAX. */
const LONGEST_PATH = 4096

const trimPath = (pattern: string): string => pattern.replace(/^(\.?\/)+|\/+$/g, '') || '**'

/** Matches a repository's files. A pattern that matches a folder matches all that is in it. */
export function compilePaths(option: string, patterns: unknown): Matcher {
  return compilePatterns(option, patterns, (pattern) => {
    const glob = trimPath(pattern)
    // As in the forges' filters, `docs/*` is only the files in that folder.
    const globs = glob.endsWith('*') ? [glob] : [glob, `${glob}/**`]
    const matchers = globs.map((one) => compileGlob(one, LONGEST_PATH))
    // A name may hold a line end, at which a glob's stars would stop.
    return (path) => matchers.some((matches) => matches(path.replace(/[\n\r\u2028\u2029]/g, ' ')))
  })
}

/**
 * Matches a folder that may hold a file that `compilePaths` matches. Only the part of a glob before
 * its first wildcard is compared, so it may match too much, but never too little.
 */
export function compileFolders(option: string, patterns: unknown): Matcher {
  const matches = compilePaths(option, patterns)
  const all = [patterns].flat() as string[]
  const exclusions = all.filter((pattern) => pattern.startsWith('!'))
  const isIncluded = compilePaths(option, ['**', ...exclusions])
  const globs = all.filter((pattern) => !pattern.startsWith('!')).map(trimPath)
  const reachesInto = (folder: string, glob: string): boolean => {
    const start = glob.replace(/[*?[{\\].*/s, '')
    const hasDeepWildcard = start !== glob && /\/|\*\*/.test(glob)
    return start.startsWith(folder) || (hasDeepWildcard && folder.startsWith(start))
  }
  return (folder) =>
    matches(folder) ||
    (isIncluded(`${folder}/any/file`) &&
      (globs.length === 0 || globs.some((glob) => reachesInto(`${folder}/`, glob))))
}

/** One pattern or a list. Any of them may match, and none of those that start with `!`. */
export function compilePatterns<Subject>(
  option: string,
  value: unknown,
  compile: (pattern: string) => Matcher<Subject>,
): Matcher<Subject> {
  const patterns: unknown[] = Array.isArray(value) && value.length > 0 ? value : [value]
  const wanted: Matcher<Subject>[] = []
  const excluded: Matcher<Subject>[] = []
  for (const pattern of patterns) {
    if (typeof pattern !== 'string' || pattern === '' || pattern === '!') {
      throw new OptionError(
        `\`${option}\` must be a name, a glob or a list of these, but holds ${describeType(pattern)}.`,
      )
    }
    if (pattern.startsWith('!')) excluded.push(compile(pattern.slice(1)))
    else wanted.push(compile(pattern))
  }
  return (subject) =>
    (wanted.length === 0 || wanted.some((matches) => matches(subject))) &&
    !excluded.some((matches) => matches(subject))
}
