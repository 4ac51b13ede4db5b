// Writes a push as each forge would have sent it, for a commit whose delivery never arrived.
import { isZeroId } from './fields.js'

/** What is known of such a push. */
export interface MissedPush {
  /** The repository's URL, with no credentials. */
  readonly url: string
  readonly fullName: string
  /** The branch's name, or with `isTag` the tag's. */
  readonly branch: string
  readonly isTag?: boolean
  readonly before: string
  readonly after: string
  readonly message: string
  readonly author: { readonly name: string; readonly email: string }
}

interface Event {
  event: string
  payload: object
}

const isHttp = (url: string): boolean => /^https?:/i.test(url)
const refOf = ({ branch, isTag }: MissedPush): string =>
  `refs/${isTag ? 'tags' : 'heads'}/${branch}`
const lastPart = (fullName: string): string => fullName.slice(fullName.lastIndexOf('/') + 1)

/** Gitea and Gogs use GitHub's shape. */
function asGitHub(push: MissedPush): Event {
  const { url, fullName, before, after, message, author } = push
  const commit = { id: after, message, author, added: [], removed: [], modified: [] }
  const urls = { clone_url: url, ...(!isHttp(url) && { ssh_url: url }) }
  return {
    event: 'push',
    payload: {
      ref: refOf(push),
      before,
      after,
      deleted: false,
      commits: [commit],
      head_commit: commit,
      repository: { name: lastPart(fullName), full_name: fullName, ...urls },
    },
  }
}

function asGitLab(push: MissedPush): Event {
  const { url, fullName, before, after, message, author } = push
  const kind = push.isTag ? 'tag_push' : 'push'
  const urls = isHttp(url) ? { git_http_url: url } : { git_ssh_url: url }
  return {
    event: push.isTag ? 'Tag Push Hook' : 'Push Hook',
    payload: {
      object_kind: kind,
      event_name: kind,
      ref: refOf(push),
      before,
      after,
      checkout_sha: after,
      commits: [{ id: after, message, title: message.split('\n')[0], author }],
      total_commits_count: 1,
      project: { name: lastPart(fullName), path_with_namespace: fullName, ...urls },
    },
  }
}

function asBitbucketCloud(push: MissedPush): Event {
  const { url, fullName, branch: name, before, after, message } = push
  const author = { raw: `${push.author.name} <${push.author.email}>` }
  const commit = { hash: after, message, author }
  const type = push.isTag ? 'tag' : 'branch'
  const change = {
    old: isZeroId(before) ? null : { type, name, target: { hash: before } },
    new: { type, name, target: commit },
    commits: [commit],
  }
  const repository = {
    name: lastPart(fullName),
    full_name: fullName,
    links: { html: { href: url } },
  }
  return { event: 'repo:push', payload: { push: { changes: [change] }, repository } }
}

function asBitbucketDataCenter(push: MissedPush): Event {
  const { url, fullName, branch, before, after, message, author } = push
  const [key = '', slug] = fullName.split('/').slice(-2)
  const ref = { id: refOf(push), displayId: branch, type: push.isTag ? 'TAG' : 'BRANCH' }
  const commit = { id: after, message, author: { name: author.name, emailAddress: author.email } }
  const clone = [{ name: isHttp(url) ? 'http' : 'ssh', href: url }]
  return {
    event: 'repo:refs_changed',
    payload: {
      eventKey: 'repo:refs_changed',
      changes: [{ ref, refId: ref.id, fromHash: before, toHash: after, type: 'UPDATE' }],
      commits: [commit],
      toCommit: commit,
      repository: { slug, project: { key: key.toUpperCase() }, links: { clone } },
    },
  }
}

/** Data Center serves git under /scm/, and writes its ssh URLs with a scheme, on any port or none. */
const DATA_CENTER_URL = /^https?:.*\/scm\/[^/]+\/[^/]+$|^ssh:\/\/(?![^/]*\bbitbucket\.org[:/])/i

/** Any provider that has no shape of its own gets GitHub's. */
export function writePush(provider: string, push: MissedPush): Event {
  if (provider === 'gitlab') return asGitLab(push)
  if (provider !== 'bitbucket') return asGitHub(push)
  return DATA_CENTER_URL.test(push.url) ? asBitbucketDataCenter(push) : asBitbucketCloud(push)
}
