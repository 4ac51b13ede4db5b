import { isLocalPath, repositoryPath, splitLogin } from '../hooks/repository-url.js'

const BEFORE = 'a'.repeat(40)
const AFTER = 'b'.repeat(40)

interface SampleOptions {
  provider: string
  event: string | undefined
  action: string | undefined
  branch: string
  /** A full name, or a URL. */
  repository: string
}

function parseRepository(repository: string, provider: string): { fullName: string; url: string } {
  if (isLocalPath(repository) && !repository.startsWith('/')) {
    // A reserved host, so that a `clone` which trusts the payload's URL reaches nobody.
    return { fullName: repository, url: `https://git.example.invalid/${repository}.git` }
  }
  return { fullName: repositoryPath(repository, provider), url: splitLogin(repository).bare }
}

/** The smallest payload, in the sender's own shape, that `when` and `deploy` act on. */
export function samplePayload({
  provider,
  event,
  action,
  branch,
  repository,
}: SampleOptions): object {
  const { fullName, url } = parseRepository(repository, provider)
  const moved = { ref: `refs/heads/${branch}`, before: BEFORE, after: AFTER }
  const push = event === undefined || event === 'push'
  if (provider === 'slack' || provider === 'standard-webhooks') return {}
  if (provider === 'gitlab') {
    const project = { path_with_namespace: fullName, git_http_url: url }
    const pushed = event === undefined && { object_kind: 'push', ...moved, commits: [] }
    return { ...pushed, project, repository: { url } }
  }
  if (provider === 'bitbucket') {
    const side = (hash: string): object => ({ type: 'branch', name: branch, target: { hash } })
    const changes = [{ old: side(BEFORE), new: side(AFTER) }]
    return {
      ...(event === undefined && { push: { changes } }),
      repository: { full_name: fullName, links: { html: { href: url } } },
    }
  }
  const name = fullName.split('/').at(-1)
  const commit = { id: AFTER, message: 'A sample commit' }
  return {
    ...(action && { action }),
    ...(push && { ...moved, deleted: false, commits: [commit], head_commit: commit }),
    ...(event === 'ping' && { zen: 'A sample ping.', hook_id: 1 }),
    repository: { name, full_name: fullName, url, clone_url: url },
    sender: { login: 'hookline' },
  }
}
