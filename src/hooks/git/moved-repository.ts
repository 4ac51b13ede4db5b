// Recognizes a repository that was renamed or moved, while its old URL still works.
import { parseLocation, repositoryPath, sameRepository } from '../repository-url.js'
import type { Git } from './git.js'

/** A path that is safe to put into a URL, whatever a payload says. */
const PLAIN_PATH = /^[\w~][\w.~-]*(\/[\w~-][\w.~-]*)*$/

/** Asks the forge whether `oldUrl` leads to the repository that has one of `newUrls`. */
export async function hasMoved(
  git: Git,
  oldUrl: string,
  newUrls: readonly string[],
  provider: string,
): Promise<boolean> {
  const { host, path } = parseLocation(oldUrl)
  if (host === '') return false
  const listRefs = async (url: string): Promise<{ refs: string; stderr: string }> => {
    const { failure, output, stderr } = await git.attempt(['ls-remote', '--', url], {
      online: true,
    })
    git.session.signal.throwIfAborted()
    return { refs: failure === undefined ? output.toString() : '', stderr }
  }
  const old = await listRefs(oldUrl)
  if (old.refs === '') return false
  const redirect = /redirecting to (\S+)/.exec(old.stderr)?.[1]
  if (redirect) return newUrls.some((url) => sameRepository(url, redirect, provider))

  // Over ssh, and on GitHub, the old name is served with no redirect. There the two names must
  // list the very same refs. Only the path comes from the delivery, and never the host.
  if (/^https?:/i.test(oldUrl) && host !== 'github.com') return false
  const onHost = newUrls.find((url) => parseLocation(url).host === host)
  const newPath = onHost === undefined ? '' : repositoryPath(onHost, provider)
  const at = oldUrl.toLowerCase().lastIndexOf(path)
  if (!PLAIN_PATH.test(newPath) || path === '' || at < 0) return false
  const renamed = oldUrl.slice(0, at) + newPath + oldUrl.slice(at + path.length)
  return (await listRefs(renamed)).refs === old.refs
}
