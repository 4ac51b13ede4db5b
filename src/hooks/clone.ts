import type { HookFunction, Step } from '../chain/hook.js'
import type { CloneOptions } from '../chain/hook-options/clone.js'
import { withRun } from '../chain/run.js'
import { withTraits } from '../chain/traits.js'
import { checkKeys } from '../option-error.js'
import { CLONE_OPTIONS, compileSettings } from './git/options.js'
import { pushTrigger } from './git/target.js'
import type { Trigger } from './git/target.js'
import { loadToken } from './git/load-token.js'
import { WorkTree, treeKey } from './git/work-tree.js'
import { LockScope } from './lock/scope.js'
import { warnOfUnsetOptions } from './unset-options.js'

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
  const { takeWarnings, logWarnings } = warnOfUnsetOptions('clone', options)

  const update = async (trigger: Trigger, scope: LockScope): Promise<boolean> => {
    await scope.lockKey(treeKey(settings))
    const token = await loadToken(settings, scope.signal)
    const tree = await WorkTree.find(settings, trigger, scope, token)
    if (!tree || !(await tree.lock())) return false
    const tip = await tree.fetch()
    await tree.checkOut(tip, tip)
    return true
  }

  const step: Step = (_payload, event, _delivery, log, given) => {
    logWarnings(log)
    const context = withRun(given)
    const trigger: Trigger | undefined = PINGS.includes(event)
      ? { kind: 'ping' }
      : pushTrigger(settings, log, context)
    if (!trigger) return false
    // Inside `serial`, the tree stays locked for the hooks that follow.
    const outer = LockScope.current(log, context)
    if (outer) return update(trigger, outer)
    return LockScope.open(log, context, (scope) => update(trigger, scope))
  }
  return withTraits(step, [{ takeWarnings }])
}
