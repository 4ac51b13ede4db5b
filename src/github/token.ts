import { withDeadline } from '../deadline.js'
import { checkToken } from './connection.js'
import type { ApiConnection } from './connection.js'
import { GitHubError } from './error.js'

/** The token for one request. A `token` function gets `timeoutMs`, and what it throws is passed on. */
export async function currentToken(connection: ApiConnection): Promise<string | undefined> {
  const { token, timeoutMs, signal } = connection
  if (typeof token !== 'function') return token
  signal?.throwIfAborted()
  const returned = await withDeadline(token(), {
    ms: timeoutMs,
    signal,
    onLate() {
      signal?.throwIfAborted()
      throw new GitHubError(
        'ERR_HOOKLINE_GITHUB_TIMEOUT',
        `the \`token\` function did not return within \`timeoutMs\` (${timeoutMs}).`,
      )
    },
  })
  return checkToken(returned, 'token()')
}
