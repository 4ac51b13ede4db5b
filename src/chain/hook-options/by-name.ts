// The built-in hooks' option types live here, and not in hooks/, because `Hook` needs them.
import type { CloneOptions } from './clone.js'
import type { DeployOptions } from './deploy.js'
import type { ReleaseOptions } from './release.js'
import type { RunOptions } from './command.js'
import type { WhenOptions } from './when.js'

/** The options of each hook that can be given by name. */
export interface BuiltInHooks<E extends string> {
  When: WhenOptions
  Run: RunOptions<E>
  Clone: CloneOptions
  Deploy: DeployOptions<E>
  Release: ReleaseOptions<E>
}
