import type { Repository } from '../providers/provider.js'
import { compileGlob } from './glob.js'
import type { Matcher } from './glob.js'

/** What all spellings of a repository's URL have in common. A local path has no host. */
interface Location {
  host: string
  path: string
}

const WITH_SCHEME = /^([a-z][a-z\d+.-]*):\/\/(?:[^/]*@)?(\[[^\]/]*\]|[^/:]*)(?::\d*)?(\/.*)?$/is
// Git takes `host:path` for ssh when no slash comes before the colon. One letter is a drive.
const LIKE_SCP = /^(?:[^/@:]*@)?(\[[^\]/]*\]|[^/:@]{2,}):(?!:|\/\/)(.*)$/s

/** Leaves out the scheme, the user, the port, `.git`, outer slashes and, on a forge, the case. */
export function parseLocation(url: string): Location {
  const [, scheme, host = '', path = ''] = WITH_SCHEME.exec(url) ?? []
  if (scheme === undefined) {
    const [, scpHost, scpPath = ''] = LIKE_SCP.exec(url) ?? []
    return scpHost === undefined ? { host: '', path: trimmed(url) } : onForge(scpHost, scpPath)
  }
  if (scheme.toLowerCase() === 'file') return { host: '', path: trimmed(path) }
  return onForge(host, /^http/i.test(scheme) ? path.replace(/[?#].*/s, '') : path)
}

/** The repository's path in a URL, such as `Octo-Org/site`, in the case in which it is written. */
export function urlPath(url: string): string {
  const { path } = parseLocation(url)
  const at = url.toLowerCase().lastIndexOf(path)
  return at < 0 ? path : url.slice(at, at + path.length)
}

function trimmed(path: string): string {
  const parts = path.split('/').filter((part) => part !== '' && part !== '.git')
  return parts.join('/').replace(/\.git$/, '')
}

function onForge(host: string, path: string): Location {
  return {
    // GitHub, GitLab and Bitbucket take ssh on port 443 under these other names.
    host: host.toLowerCase().replace(/^(?:www|ssh|altssh)\.(?=.+\.)/, ''),
    path: trimmed(path.toLowerCase()),
  }
}

/** Bitbucket Data Center has one path for the browser, one for https and one for ssh. */
function bitbucketSshPath(path: string): string {
  return path
    .replace(/^(?:[^/]+\/)?projects\/([^/]+)\/repos\/([^/]+)(?:\/browse)?$/, '$1/$2')
    .replace(/^(?:[^/]+\/)?users\/([^/]+)\/repos\/([^/]+)(?:\/browse)?$/, '~$1/$2')
    .replace(/^(?:[^/]+\/)?scm\/(?=[^/]+\/[^/]+$)/, '')
}

/** Whether git would take this for a path on this machine. */
export function isLocalPath(url: string): boolean {
  return !/^[^/]{2,}:/.test(url)
}

/** Bitbucket's path forms count for it alone: elsewhere, any group may be called `scm`. */
export function repositoryPath(url: string, provider: string): string {
  const { host, path } = parseLocation(url)
  return host && provider === 'bitbucket' ? bitbucketSshPath(path) : path
}

function comparable(url: string, provider: string): string {
  return `${parseLocation(url).host}/${repositoryPath(url, provider)}`
}

/** Whether two URLs name one repository on the forge that `provider` stands for. */
export function sameRepository(one: string, other: string, provider: string): boolean {
  return comparable(one, provider) === comparable(other, provider)
}

/** Matches by a full name such as `octo-org/site`, or by a URL. Either may be a glob. */
export function compileRepository(pattern: string): Matcher<Repository & { provider: string }> {
  const isUrl = !isLocalPath(pattern) || pattern.startsWith('/')
  const compileFor = (provider: string): Matcher =>
    compileGlob(isUrl ? comparable(pattern, provider) : trimmed(pattern.toLowerCase()))
  const [onBitbucket, elsewhere] = [compileFor('bitbucket'), compileFor('')]
  return ({ fullName, urls, provider }) => {
    const matches = provider === 'bitbucket' ? onBitbucket : elsewhere
    if (!isUrl && matches(fullName.toLowerCase())) return true
    return urls.some((url) => matches(comparable(url, provider)))
  }
}

const HOST = String.raw`(?:[a-z\d][\w.-]*|\[[\da-f:]+\])`
const USER = String.raw`\w[\w.~%+-]*`
const PATH = String.raw`[\w~/.][^\s\p{Cc}]*`
const HTTPS_OR_SSH = new RegExp(
  `^(?:(?:https|ssh)://(?:${USER}@)?${HOST}(?::\\d+)?/|${USER}@${HOST}:)${PATH}$`,
  'iu',
)

/** Whether a URL from a payload is safe to give to git: no other transport, and no part like an option. */
export function isHttpsOrSsh(url: string): boolean {
  return HTTPS_OR_SSH.test(url)
}

/** Takes the user and password out of an http(s) URL. `login` is `''` when it has none. */
export function splitLogin(url: string): { bare: string; login: string } {
  const [, scheme, login, rest] = /^(https?:\/\/)([^/]*)@(.*)$/is.exec(url) ?? []
  return login === undefined ? { bare: url, login: '' } : { bare: `${scheme}${rest}`, login }
}
