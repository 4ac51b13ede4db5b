import { OptionError, checkKeys, invalidOption } from '../../option-error.js'
import { compileToken } from '../command/hidden-tokens.js'
import { parseLocation } from '../repository-url.js'

/** The options of the hook that reports. `url` has been checked already. */
export interface HookOptions {
  status?: unknown
  url?: string | undefined
  token?: unknown
}

export interface StatusSettings {
  getToken: () => Promise<string>
  /** Whether `getToken` stands for the hook's own `token`. */
  sharesToken: boolean
  /** With no final slash. */
  api: string
  /** Set when `api` was left out: the only provider whose deliveries can be reported there. */
  onlyProvider: string | undefined
  name: string
  link: string | undefined
  url: string | undefined
}

const PUBLIC_FORGES = new Map([
  ['github.com', { provider: 'github', api: 'https://api.github.com' }],
  ['gitlab.com', { provider: 'gitlab', api: 'https://gitlab.com/api/v4' }],
  ['bitbucket.org', { provider: 'bitbucket', api: 'https://api.bitbucket.org/2.0' }],
])

/** The lowest limit among the forges. */
const MAX_NAME_LENGTH = 255

/** Checks a hook's `status` option. `owner` is the hook's name. */
export function checkStatusOptions(owner: string, hook: HookOptions): StatusSettings {
  const option = `${owner}.status`
  checkKeys(option, hook.status, ['token', 'api', 'name', 'link'])
  const status = hook.status as Record<string, unknown>
  const isRun = owner === 'run'

  const getToken =
    compileToken(`${option}.token`, status.token) ?? compileToken(`${owner}.token`, hook.token)
  if (!getToken) {
    const other = isRun ? '' : `, or \`${owner}.token\``
    throw new OptionError(`\`${option}\` needs a token: set \`${option}.token\`${other}.`)
  }

  const publicForge =
    status.api === undefined ? PUBLIC_FORGES.get(parseLocation(hook.url ?? '').host) : undefined
  if (status.api === undefined && !publicForge) {
    throw new OptionError(
      `\`${option}.api\` is needed: the base URL of the forge's API, such as ` +
        "'https://api.github.com' or 'https://git.example.com/api/v1'." +
        (isRun
          ? ''
          : ' It has a default only if `url` is on github.com, gitlab.com or bitbucket.org.'),
    )
  }
  const api = checkUrl(`${option}.api`, status.api === undefined ? publicForge?.api : status.api)
  if (api.search || api.hash) {
    throw new OptionError(`\`${option}.api\` must be a base URL, with no query or fragment.`)
  }

  const { name = isRun ? 'hookline/run' : 'hookline/deploy' } = status
  if (typeof name !== 'string' || name.trim() === '' || name.length > MAX_NAME_LENGTH) {
    throw invalidOption(`${option}.name`, `text of 1 to ${MAX_NAME_LENGTH} characters`, name)
  }
  return {
    getToken,
    sharesToken: status.token === undefined,
    api: api.origin + api.pathname.replace(/\/+$/, ''),
    onlyProvider: publicForge?.provider,
    name,
    link: status.link === undefined ? undefined : checkUrl(`${option}.link`, status.link).href,
    url: hook.url,
  }
}

// The value is not quoted, since it may hold a password.
function checkUrl(option: string, value: unknown): URL {
  if (typeof value !== 'string' || !/^https?:\/\//i.test(value) || !URL.canParse(value)) {
    throw new OptionError(`\`${option}\` must be a URL that starts with https:// or http://.`)
  }
  const url = new URL(value)
  if (url.username === '' && url.password === '') return url
  throw new OptionError(`\`${option}\` must not contain a user or a password.`)
}
