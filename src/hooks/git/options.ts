import { resolve } from 'node:path'
import type { CloneOptions } from '../../chain/hook-options/clone.js'
import { OptionError, checkDuration, invalidOption } from '../../option-error.js'
import type { Matcher } from '../glob.js'
import { compileToken } from '../command/hidden-tokens.js'
import { isLocalPath, splitLogin } from '../repository-url.js'
import { DEFAULT_TIMEOUT_MS, checkText } from '../run.js'
import { compileNames } from '../when.js'

export const CLONE_OPTIONS = [
  'workTree',
  'url',
  'token',
  'branch',
  'tag',
  'remote',
  'gitDir',
  'submodules',
  'strategy',
  'timeoutMs',
] satisfies (keyof CloneOptions)[]

export type Strategy = 'pull' | 'reset'

/** The checked options, with absolute paths. */
export interface GitSettings {
  workTree: string
  gitDir: string | undefined
  url: string | undefined
  getToken: (() => Promise<string>) | undefined
  branch: string | undefined
  matchesTag: Matcher | undefined
  remote: string
  submodules: boolean
  strategy: Strategy
  timeoutMs: number
  /** Set when the tree is the private copy of a `release`, whose root is locked in its place. */
  releaseRoot?: string
}

// The rules of git-check-ref-format. They keep `:`, `*` and `^` out of refspecs and revisions.
const NOT_IN_A_NAME = /[\0- \x7f~^:?*[\\]|\.\.|@\{|(^|\/)(\.|\/|$)|\.lock(\/|$)|\.$/

export function isRefName(name: string): boolean {
  return !NOT_IN_A_NAME.test(name)
}

export function compileSettings(
  owner: string,
  options: CloneOptions,
  defaultStrategy: Strategy,
): GitSettings {
  const { branch, tag, remote = 'origin', submodules = false } = options
  const { strategy = defaultStrategy, timeoutMs = DEFAULT_TIMEOUT_MS } = options
  const path = (name: 'workTree' | 'gitDir'): string =>
    resolve(checkText(`${owner}.${name}`, options[name], "a folder's path"))
  const url = options.url === undefined ? undefined : checkUrl(`${owner}.url`, options.url)

  if (branch !== undefined && tag !== undefined) {
    throw new OptionError(`\`${owner}\` follows either a \`branch\` or a \`tag\`, and not both.`)
  }
  const isName = (name: unknown): boolean =>
    typeof name === 'string' && isRefName(name) && !/^refs\/(heads|tags)\//.test(name)
  if (branch !== undefined && !isName(branch)) {
    throw invalidOption(`${owner}.branch`, "one branch's short name, such as 'main'", branch)
  }
  if (!isName(remote) || remote.startsWith('-')) {
    throw new OptionError(`\`${owner}.remote\` must be a name such as 'origin'. A URL is \`url\`.`)
  }
  if (typeof submodules !== 'boolean') {
    throw invalidOption(`${owner}.submodules`, 'true or false', submodules)
  }
  if (strategy !== 'pull' && strategy !== 'reset') {
    throw invalidOption(`${owner}.strategy`, "'pull' or 'reset'", strategy)
  }
  const workTree = path('workTree')
  const gitDir = options.gitDir === undefined ? undefined : path('gitDir')
  if (gitDir === workTree)
    throw new OptionError(`\`${owner}.gitDir\` must not be the \`workTree\`.`)
  return {
    workTree,
    gitDir,
    url,
    getToken: checkToken(owner, options.token, url),
    branch,
    matchesTag: tag === undefined ? undefined : compileNames(`${owner}.tag`, tag),
    remote,
    submodules,
    strategy,
    timeoutMs: checkDuration(`${owner}.timeoutMs`, timeoutMs, 1),
  }
}

function checkUrl(option: string, value: unknown): string {
  const url = checkText(option, value, "a repository's URL or path")
  if (isLocalPath(url)) return resolve(url)
  // Git would take such a password for part of the host or the path, and print it.
  if (/^https?:/i.test(url) && (/\s/.test(url) || !URL.canParse(url))) {
    throw new OptionError(
      `\`${option}\` is not a valid URL. Percent-encode any space, /, ? or # in its password.`,
    )
  }
  return url
}

function checkToken(owner: string, token: unknown, url = ''): GitSettings['getToken'] {
  const getToken = compileToken(`${owner}.token`, token)
  if (!getToken) return undefined
  if (!/^https?:\/\//i.test(url)) {
    throw new OptionError(
      `\`${owner}.token\` needs an http(s) \`url\`, so that no delivery can choose who gets the token.`,
    )
  }
  if (/:./.test(splitLogin(url).login)) {
    throw new OptionError(`\`${owner}\` takes a \`token\` or a password in \`url\`, and not both.`)
  }
  return getToken
}
