// Masks the credentials that URLs carry, whether or not they are known secrets.
import { findRandomParts, isSecretName } from './secret-names.js'

/** A host followed by a query or fragment, in which an `@` is no sign of a login. */
const HOST_THEN_QUERY =
  /^(?:([^?#]*)@)?(?:[\w-]+\.[\w.-]+(?::\d+)?[?#]|(?:[\w-]+|\[[\da-f:]+\])(?::\d+)?[?#][^=@]*=)/i

const BEFORE_AT = /(?<=:\/\/)[^\s/]+(?=@)/g

/** A password may hold an unescaped `@`, `?` or `#`, so by default it ends at the last `@`. */
function readLogin(beforeAt: string): string | undefined {
  const withQuery = HOST_THEN_QUERY.exec(beforeAt)
  return withQuery ? withQuery[1] : beforeAt
}

/** What stands for a password in a line of shell or in a template. */
const VARIABLE = /^(?:\$[A-Z_]+$|\$[{(]|\{\{)/

/** Returns the passwords and tokens of the URLs in a text, both as written and decoded. */
export function findUrlSecrets(text: string): string[] {
  if (!text.includes('://')) return []
  const inLogins = (text.match(BEFORE_AT) ?? []).flatMap((beforeAt) => {
    const [user = '', password = ''] = (readLogin(beforeAt) ?? '').split(/:(.*)/)
    return findRandomParts(user).length > 0 ? [user, password] : [password]
  })
  const inQueries = [...text.matchAll(/[?&]([\w-]+)=([^\s&#"'\\]+)/g)].flatMap(
    ([, name = '', value = '']) => (isSecretName(name) ? [value] : []),
  )
  return [...inLogins, ...inQueries]
    .filter((one) => one && !VARIABLE.test(one))
    .flatMap((one) => [one, percentDecode(one)])
}

function percentDecode(text: string): string {
  try {
    return decodeURIComponent(text)
  } catch {
    return text
  }
}

/** Masks the user and password of every URL in a text. A token may take the place of either. */
export function maskLogins(text: string): string {
  if (!text.includes('://')) return text
  return text.replace(BEFORE_AT, (beforeAt) => {
    const login = readLogin(beforeAt)
    // The `git` of ssh://git@host is no secret.
    return !login || login === 'git' ? beforeAt : `***${beforeAt.slice(login.length)}`
  })
}

/** These are masked outside URLs too, as in `API_TOKEN=… make`. */
const SECRET_ASSIGNMENT = /((?:token|secret|password|key|sig|signature)=)[^\s&"'\\]+/gi
/** These are too common for that: think of `exit code=1`. */
const SECRET_PARAMETER =
  /([?&](?:[\w-]*[_-])?(?:code|auth|authorization|pass|passwd|pwd?|jwt|credentials?)=)[^\s&"'\\]+/gi

/** At these services, the rest of the path is the credential. */
const SECRET_PATH_PREFIXES = [
  /(?:\w+\.)?discord(?:app)?\.com\/api\/(?:v\d+\/)?webhooks\/\d+\//,
  /hooks\.slack(?:-gov)?\.com\/\w+\//,
  /(?:[\w-]+\.webhook|outlook)\.office(?:365)?\.com\/webhook\w*\//,
  /api\.telegram\.org\/bot/,
  /hooks\.zapier\.com\/hooks\/\w+\//,
  /api\.netlify\.com\/build_hooks\//,
  /api\.vercel\.com\/v\d+\/integrations\/deploy\//,
  /api\.cloudflare\.com\/client\/v4\/pages\/webhooks\/deploy_hooks\//,
  /(?:smee\.io|hc-ping\.com)\//,
]
const SECRET_PATH = new RegExp(
  `([/@](?:${SECRET_PATH_PREFIXES.map(({ source }) => source).join('|')}))[^\\s?"'\\\\]+`,
  'gi',
)

/** Masks logins, the values of parameters such as `token=…`, and well-known secret paths. */
export function maskUrls(text: string): string {
  const masked = text.includes('://') ? maskLogins(text).replace(SECRET_PATH, '$1***') : text
  if (!masked.includes('=')) return masked
  return masked.replace(SECRET_ASSIGNMENT, '$1***').replace(SECRET_PARAMETER, '$1***')
}

/** Masks the path segments that are a secret as a whole, which a short one must be to count. */
export function maskSegments(text: string, secrets: { has(text: string): boolean }): string {
  return text.replace(/(?<=\/)[^\s/?"',]+/g, (segment) => (secrets.has(segment) ? '***' : segment))
}

/** A token with few digits shows by changing case more often than a camelCase name does. */
function looksRandom(word: string): boolean {
  const caseChanges = word.match(/[a-z][A-Z]/g)?.length ?? 0
  return findRandomParts(word).length > 0 || caseChanges >= word.length / 5
}

/** Masks the path segments and parameter values that look like generated tokens. */
export function maskTokens(path: string): string {
  return path.replace(/(?<=[/=?&])[\w-]{16,}/g, (word) => (looksRandom(word) ? '***' : word))
}

/**
 * `maskUrls`, and `maskTokens` for every URL, since any service may put its key in the path. It is
 * for settings that people paste. In a log it would hide commit ids.
 */
export function maskUrlsAndTokens(text: string): string {
  return maskUrls(text).replace(
    /(:\/\/[^\s/?"']+)([^\s"']*)/g,
    (_url, origin: string, rest: string) => origin + maskTokens(rest),
  )
}
