import type { HookFunction, Step } from '../chain/hook.js'
import type { CloneOptions } from '../chain/hook-options/clone.js'
import { withRun } from '../chain/run.js'
import { checkKeys } from '../option-error.js'
import { CLONE_OPTIONS, compileSettings } from './git/options.js'
import { openTree } from './git/sync.js'
import { occasionOf } from './git/target.js'
import { LockScope } from './lock/scope.js'

/** The second is Bitbucket Data Center's. Other forges test a webhook with a push. */
const PINGS = ['ping', 'diagnostics:ping']

/**
 * A hook that brings a work tree to the remote's present state on a push or a ping, and clones it
 * first if it is missing or empty. It declines a push to another ref, and a deletion.
 *
 * @example
 * ```ts
 * hook: clone({ workTree: '/srv/docs', branch: 'main' })
 * ```
 */
export function clone(options: CloneOptions): HookFunction {
  checkKeys('clone', options, CLONE_OPTIONS)
  const settings = compileSettings('clone', options, 'pull')
  const step: Step = (_payload, event, _delivery, log, given) => {
    const context = withRun(given)
    const occasion = occasionOf(settings, PINGS.includes(event), log, context)
    if (!occasion) return false
    const sync = async (scope: LockScope): Promise<boolean> => {
      const tree = await openTree(settings, occasion, scope)
      await tree?.pull()
      return tree !== undefined
    }
    // Inside `serial`, the tree stays locked for the hooks that follow.
    const outer = LockScope.current(log, context)
    return outer ? sync(outer) : LockScope.open(log, context, sync)
  }
  return step
}
