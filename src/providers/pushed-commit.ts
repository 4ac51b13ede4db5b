import { isZeroId, listAt, textAt } from './fields.js'

/**
 * The commit behind an id that a push gave a ref. For an annotated tag that id is the tag's own
 * object, and the forge names the commit elsewhere. Returns the same id if the payload does not.
 */
export function pushedCommit(payload: object, ref: string, id: string): string {
  if (!ref.startsWith('refs/tags/') || isZeroId(id)) return id
  // GitLab, then GitHub and Gitea.
  if (id === textAt(payload, 'after')) {
    return textAt(payload, 'checkout_sha') || textAt(payload, 'head_commit', 'id') || id
  }
  // Bitbucket Data Center names one commit, however many refs changed.
  const changes = listAt(payload, 'changes')
  const isOnlyChange = changes.length === 1 && textAt(changes[0], 'toHash') === id
  return (isOnlyChange && textAt(payload, 'toCommit', 'id')) || id
}
