// The hook's side of `catchUp`: it finds the missed commit. The app then creates a push delivery.
import type { HookContext } from '../../chain/context.js'
import type { CatchUp, MissedCommit } from '../../chain/traits.js'
import type { AppLog, Log } from '../../log/log.js'
import {
  OptionError,
  checkDuration,
  checkKeys,
  invalidOption,
  isRecord,
} from '../../option-error.js'
import { sharedState } from '../../shared-state.js'
import type { GitSettings } from '../git/options.js'
import { loadToken } from '../git/load-token.js'
import { WorkTree } from '../git/work-tree.js'
import { LockScope } from '../lock/scope.js'
import { splitLogin, urlPath } from '../repository-url.js'
import type { Destination } from './destination.js'

const REMEMBERED_ATTEMPTS = 100

interface CatchingUp {
  trait: CatchUp
  /** Call it at the start of each run. */
  noteRun(log: Log & Partial<AppLog>, context: HookContext): void
  noteAttempt(sha: string): void
  noteDeployed(sha: string): void
}

export function compileCatchUp(
  owner: string,
  option: unknown,
  settings: GitSettings,
  destination: Destination,
): CatchingUp | undefined {
  if (option === undefined || option === false) return undefined
  const everyMs = checkInterval(`${owner}.catchUp`, option)
  const { url, branch } = settings
  if (url === undefined || branch === undefined) {
    throw new OptionError(
      `\`${owner}.catchUp\` needs \`url\` and \`branch\`, since no delivery says where to look.`,
    )
  }
  // Shared by the process, so that it outlives a reload of the server's config.
  const attempted = sharedState(`attempted ${settings.workTree}`, () => new Set<string>())
  const last = sharedState<{ deployed?: string }>(`deployed ${settings.workTree}`, () => ({}))
  const noteAttempt = (sha: string): void => {
    // Forget the commit that is being replaced, so that a force-push back to it is caught up.
    if (last.deployed !== undefined) attempted.delete(last.deployed)
    attempted.add(sha)
    const [oldest = ''] = attempted
    if (attempted.size > REMEMBERED_ATTEMPTS) attempted.delete(oldest)
  }
  let needsWarning = true
  return {
    trait: {
      url: splitLogin(url).bare,
      fullName: urlPath(url),
      branch,
      everyMs,
      attempted,
      markFound: () => void (needsWarning = false),
      findMissed: createFinder(settings, destination),
    },
    noteAttempt,
    noteDeployed: (sha) => void (last.deployed = sha),
    noteRun(log, { pushes }) {
      for (const { ref, after } of pushes) if (ref === `refs/heads/${branch}`) noteAttempt(after)
      if (!needsWarning) return
      needsWarning = false
      ;(log.notice ?? log.warn)(
        `\`${owner}.catchUp\` does nothing, since the app did not find this hook. Give it to the ` +
          'app directly, or in a list, `serial` or `on`, and not inside a function of your own.',
      )
    },
  }
}

function checkInterval(name: string, option: unknown): number | undefined {
  if (option === true) return undefined
  if (!isRecord(option)) throw invalidOption(name, 'true, false or { everyMs }', option)
  checkKeys(name, option, ['everyMs'])
  const { everyMs } = option
  return everyMs === undefined ? undefined : checkDuration(`${name}.everyMs`, everyMs, 1)
}

function createFinder(settings: GitSettings, destination: Destination): CatchUp['findMissed'] {
  // Cached, since a commit that failed is found again by every poll, and need not be refetched.
  let last: Omit<MissedCommit, 'before'> | undefined

  const find = async (scope: LockScope): Promise<MissedCommit | undefined> => {
    const token = await loadToken(settings, scope.signal)
    const tree = await WorkTree.find(settings, { kind: 'ping' }, scope, token)
    if (!tree || !(await destination.readState(tree)).isMissed(tree.target.id)) return undefined
    if (last?.after !== tree.target.id) {
      // Fetch the commit, since `ls-remote` gives no message or author.
      await tree.lock()
      last = await tree.describeCommit(await tree.fetch())
    }
    // A deploy that held the lock may have been for this commit.
    const { deployed, isMissed } = await destination.readState(tree)
    if (!isMissed(last.after)) return undefined
    return { ...last, before: deployed ?? '0'.repeat(last.after.length) }
  }

  // Log at `debug`, so that polls that find nothing do not fill the log.
  return (log, signal, secrets) =>
    LockScope.withoutDelivery({ ...log, info: log.debug }, signal, secrets, find)
}
