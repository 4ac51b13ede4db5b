// Each forge's request for a commit status.
import { Buffer } from 'node:buffer'
import { createHash } from 'node:crypto'
import type { HookContext } from '../../chain/context.js'
import type { ChosenRef } from '../../chain/run.js'
import { quote } from '../../log/text.js'
import { parseLocation, repositoryPath } from '../repository-url.js'
import type { StatusSettings } from './options.js'

export interface Status extends ChosenRef {
  state: 'pending' | 'success' | 'failure'
  /** Fixed ASCII text, well within GitHub's 140 characters. */
  description: string
  /** Where the status may link to, best first. */
  links: readonly string[]
  token: string
}

export interface StatusRequest {
  url: string
  headers: Record<string, string>
  body: Record<string, string | undefined>
}

/** `repository` is the URL-encoded parts of the repository's path. */
type Forge = (settings: StatusSettings, repository: string[], status: Status) => StatusRequest

const likeGitHub =
  (scheme: string): Forge =>
  ({ api, name }, repository, { sha, state, description, links, token }) => ({
    url: `${api}/repos/${repository.slice(-2).join('/')}/statuses/${sha}`,
    headers: { authorization: `${scheme} ${token}` },
    body: { state, context: name, description, target_url: links[0] },
  })

const GITLAB_MAX_LENGTH = 255

const gitlab: Forge = ({ api, name }, repository, status) => {
  const fits = (text: string): boolean => text !== '' && text.length <= GITLAB_MAX_LENGTH
  return {
    url: `${api}/projects/${repository.join('%2F')}/statuses/${status.sha}`,
    headers: { authorization: `Bearer ${status.token}` },
    body: {
      state: status.state === 'failure' ? 'failed' : status.state,
      name,
      // Without it, GitLab picks any branch that has the commit.
      ref: [status.ref.replace(/^refs\/(heads|tags)\//, '')].find(fits),
      description: status.description,
      target_url: status.links.find(fits),
    },
  }
}

const BITBUCKET_STATES = { pending: 'INPROGRESS', success: 'SUCCESSFUL', failure: 'FAILED' }
const BITBUCKET_MAX_KEY_LENGTH = 40

/** Bitbucket requires a link, and refuses one whose host has no dot. */
function bitbucketBody(name: string, status: Status, commitPage: string): StatusRequest['body'] {
  const isShort = Buffer.byteLength(name) <= BITBUCKET_MAX_KEY_LENGTH
  return {
    state: BITBUCKET_STATES[status.state],
    key: isShort ? name : createHash('sha1').update(name).digest('hex'),
    name,
    description: status.description,
    url: status.links.find((link) => new URL(link).hostname.includes('.')) ?? commitPage,
  }
}

const bitbucketCloud: Forge = ({ api, name }, repository, status) => {
  const { sha, token } = status
  const path = repository.slice(-2).join('/')
  const basic = `Basic ${Buffer.from(token).toString('base64')}`
  return {
    url: `${api}/repositories/${path}/commit/${sha}/statuses/build`,
    headers: { authorization: token.includes(':') ? basic : `Bearer ${token}` },
    body: bitbucketBody(name, status, `https://bitbucket.org/${path}/commits/${sha}`),
  }
}

const DATA_CENTER_API = /\/rest\/api\/[^/]+$/

const bitbucketDataCenter: Forge = ({ api, name }, repository, status) => {
  const commit = `/projects/${repository.slice(-2).join('/repos/')}/commits/${status.sha}`
  return {
    url: `${api}${commit}/builds`,
    headers: { authorization: `Bearer ${status.token}` },
    body: bitbucketBody(name, status, api.replace(DATA_CENTER_API, '') + commit),
  }
}

function chooseForge({ api }: StatusSettings, { provider, repository }: HookContext): Forge {
  if (provider === 'github') return likeGitHub('Bearer')
  if (provider === 'gitea') return likeGitHub('token')
  if (provider === 'gitlab') return gitlab
  if (provider !== 'bitbucket') {
    throw new Error(`hookline knows no status API for the provider ${quote(provider)}`)
  }
  if (DATA_CENTER_API.test(api)) return bitbucketDataCenter
  const isCloud =
    api.endsWith('/2.0') ||
    repository.urls.some((url) => parseLocation(url).host === 'bitbucket.org')
  return isCloud ? bitbucketCloud : bitbucketDataCenter
}

/** The repository's path in the hook's `url`, or `undefined` if that is not a forge's URL. */
function pathInUrl({ url, api }: StatusSettings, provider: string): string | undefined {
  if (url === undefined || parseLocation(url).host === '') return undefined
  let path = repositoryPath(url, provider)
  // A GitLab may be installed below a path, which its http URLs have and its ssh URLs lack.
  const prefix = `${parseLocation(api.replace(/\/api\/v4$/, '')).path}/`
  if (/^http/i.test(url) && path.startsWith(prefix)) path = path.slice(prefix.length)
  if (!path.includes('/')) return undefined
  // Back to the case in which it was written.
  const start = url.toLowerCase().lastIndexOf(path)
  return start < 0 ? path : url.slice(start, start + path.length)
}

function findRepository(settings: StatusSettings, { provider, repository }: HookContext): string[] {
  const { fullName } = repository
  const own = pathInUrl(settings, provider) ?? fullName
  // The forge's spelling is better: Data Center's URLs have the project's key in lower case.
  const path = own.toLowerCase() === fullName.toLowerCase() ? fullName : own
  const parts = path.split('/')
  if (parts.length < 2 || parts.some((part) => /^\.{0,2}$/.test(part))) {
    throw new Error(`${quote(path)} is not a repository's full name`)
  }
  return parts.map(encodeURIComponent)
}

/** Throws if this delivery's forge or repository cannot be reported to. */
export function statusRequest(
  settings: StatusSettings,
  context: HookContext,
  status: Status,
): StatusRequest {
  const { onlyProvider = context.provider } = settings
  if (onlyProvider !== context.provider) {
    throw new Error(
      `the delivery is from ${quote(context.provider)}, but \`url\` is on ${quote(onlyProvider)}. ` +
        'Set `status.api`',
    )
  }
  return chooseForge(settings, context)(settings, findRepository(settings, context), status)
}
