import type { Repository } from '../providers/provider.js'
import { compileGlob } from './glob.js'
import type { Matcher } from './glob.js'

/** What all spellings of a repository's URL have in common. A local path has no host. */
export interface Address {
  host: string
  path: string
}

const WITH_SCHEME = /^([a-z][a-z\d+.-]*):\/\/(?:[^/]*@)?(\[[^\]/]*\]|[^/:]*)(?::\d*)?(\/.*)?$/is
// Git takes `host:path` for ssh when no slash comes before the colon. One letter is a drive.
const LIKE_SCP = /^(?:[^/@:]*@)?(\[[^\]/]*\]|[^/:@]{2,}):(?!:|\/\/)(.*)$/s

/** Leaves out the scheme, the user, the port, `.git`, outer slashes and, on a forge, the case. */
export function addressOf(url: string): Address {
  const [, scheme, host = '', path = ''] = WITH_SCHEME.exec(url) ?? []
  if (scheme === undefined) {
    const [, scpHost, scpPath = ''] = LIKE_SCP.exec(url) ?? []
    return scpHost === undefined ? { host: '', path: trimmed(url) } : onForge(scpHost, scpPath)
  }
  if (scheme.toLowerCase() === 'file') return { host: '', path: trimmed(path) }
  return onForge(host, /^http/i.test(scheme) ? path.replace(/[?#].*/s, '') : path)
}

function trimmed(path: string): string {
  const parts = path.split('/').filter((part) => part !== '' && part !== '.git')
  return parts.join('/').replace(/\.git$/, '')
}

function onForge(host: string, path: string): Address {
  return {
    // GitHub, GitLab and Bitbucket take ssh on port 443 under these other names.
    host: host.toLowerCase().replace(/^(?:www|ssh|altssh)\.(?=.+\.)/, ''),
    // Bitbucket Data Center has one path for the browser, one for https and one for ssh.
    path: trimmed(path.toLowerCase())
      .replace(/^(?:[^/]+\/)?projects\/([^/]+)\/repos\/([^/]+)(?:\/browse)?$/, '$1/$2')
      .replace(/^(?:[^/]+\/)?users\/([^/]+)\/repos\/([^/]+)(?:\/browse)?$/, '~$1/$2')
      .replace(/^(?:[^/]+\/)?scm\/(?=[^/]+\/[^/]+$)/, ''),
  }
}

/** Whether git would take this for a path on this machine. */
export function isLocalPath(url: string): boolean {
  return !/^[^/]{2,}:/.test(url)
}

function keyOf(url: string): string {
  const { host, path } = addressOf(url)
  return `${host}/${path}`
}

export function sameRepository(one: string, other: string): boolean {
  return keyOf(one) === keyOf(other)
}

/** Matches by a full name such as `octo-org/site`, or by a URL. Either may be a glob. */
export function compileRepository(pattern: string): Matcher<Repository> {
  const isUrl = !isLocalPath(pattern) || pattern.startsWith('/')
  const matches = compileGlob(isUrl ? keyOf(pattern) : trimmed(pattern.toLowerCase()))
  return ({ fullName, urls }) =>
    (!isUrl && matches(fullName.toLowerCase())) || urls.some((url) => matches(keyOf(url)))
}

const HOST = String.raw`(?:[a-z\d][\w.-]*|\[[\da-f:]+\])`
const USER = String.raw`\w[\w.~%+-]*`
const PATH = String.raw`[\w~/.][^\s\p{Cc}]*`
const HTTPS_OR_SSH = new RegExp(
  `^(?:(?:https|ssh)://(?:${USER}@)?${HOST}(?::\\d+)?/|${USER}@${HOST}:)${PATH}$`,
  'iu',
)

/** Whether a URL from a payload is fit for git: no other transport, and no part like an option. */
export function isHttpsOrSsh(url: string): boolean {
  return HTTPS_OR_SSH.test(url)
}

/** Takes the user and password out of an http(s) URL. `login` is `''` when it has none. */
export function splitLogin(url: string): { bare: string; login: string } {
  const [, scheme, login, rest] = /^(https?:\/\/)([^/]*)@(.*)$/is.exec(url) ?? []
  return login === undefined ? { bare: url, login: '' } : { bare: `${scheme}${rest}`, login }
}
