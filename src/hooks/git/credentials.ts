// Hands a token or a URL's password to git without storing it or putting it on a command line.
import { unescape } from 'node:querystring'
import type { Environment } from '../../log/secrets.js'
import { encodeToken } from '../command/hidden-tokens.js'
import { splitLogin } from '../repository-url.js'
import type { GitConfig } from './environment.js'

/** How git reaches a remote. */
export interface Access {
  /** For git's command line. It has no password. */
  url: string
  config: GitConfig
  env: Environment
  /** What git's output must not show. */
  masked: string[]
  /** Whether `env` holds the `token` option, which no script of the repository may see. */
  hasToken?: boolean
  /** What to try once if the remote answers this login with 401. */
  fallback?: Access
}

/** A Bitbucket Cloud API token, as its API takes it. git needs the token alone, under another user. */
const EMAIL_AND_TOKEN = /^[^:@]+@[^:@]+:(.+)$/

/** These hosts accept every token as a Basic auth password, so they need no Bearer fallback. */
const PUBLIC_FORGES = ['github.com', 'gitlab.com', 'bitbucket.org']

/**
 * A credential helper serves git, LFS and submodules alike, and only for the origin that it is set
 * for. An extra header would follow a redirect, and `insteadOf` would show in the process list.
 * `printf` is built into the shell, so it is not in that list either.
 */
const HELPER =
  '!f() { test "$1" != get || ' +
  `printf 'username=%s\\npassword=%s\\n' "$HOOKLINE_GIT_USER" "$HOOKLINE_GIT_PASSWORD"; }; f`

export function createAccess(url: string, token: string | undefined): Access {
  const { bare, login } = splitLogin(url)
  if ((token === undefined && login === '') || !URL.canParse(url)) {
    return { url, config: [], env: {}, masked: [] }
  }
  const { origin, hostname, username, password } = new URL(url)
  const apiToken = EMAIL_AND_TOKEN.exec(token ?? '')?.[1]
  const usualUser = hostname === 'bitbucket.org' ? 'x-token-auth' : 'x-access-token'
  const defaultUser = apiToken ? 'x-bitbucket-api-token-auth' : usualUser
  const secret = apiToken ?? token ?? unescape(password)
  const env = {
    HOOKLINE_GIT_USER: token !== undefined && username === '' ? defaultUser : unescape(username),
    HOOKLINE_GIT_PASSWORD: secret,
  }
  const helper = `credential.${origin}.helper`

  if (secret === '') {
    // A username with no password is either a token, or a user known to the machine's credential
    // helper.
    const root = /^https?:\/\/[^/]*\/?/i.exec(url)?.[0] ?? url
    const forSubmodules = [`url.${root}.insteadOf`, splitLogin(root).bare] as const
    const masked = [username, ...encodeToken(unescape(username))]
    return { url, config: [forSubmodules, [helper, HELPER]], env, masked }
  }
  const config: GitConfig = [
    // An empty value drops the machine's own helpers, which would answer first or save the token.
    [helper, ''],
    [helper, HELPER],
    // A machine's `insteadOf` rule does not match a URL with a login, so it must not match now.
    ...(login === '' ? [] : [[`url.${bare}.insteadOf`, bare] as const]),
  ]
  const masked = [secret, password, ...encodeToken(secret)]
  const access = { url: bare, config, env, masked, hasToken: token !== undefined }
  if (token === undefined || apiToken || PUBLIC_FORGES.includes(hostname)) return access
  // Bitbucket Data Center takes a project's or a repository's token only in this way.
  const asBearer: GitConfig = [
    ...config.filter(([, value]) => value !== HELPER),
    [`http.${origin}.extraHeader`, `Authorization: Bearer ${token}`],
    // git would send the header on to wherever a redirect leads.
    [`http.${origin}.followRedirects`, 'false'],
    [`http.${bare}.followRedirects`, 'false'],
  ]
  return { ...access, fallback: { ...access, config: asBearer } }
}
