import type { BuiltInFactories } from '../chain/named.js'
import { clone } from './clone.js'
import { deploy } from './deploy.js'
import type { DeployOptions } from './deploy.js'
import type { CloneOptions } from './git/options.js'
import { run } from './run.js'
import type { RunOptions } from './run.js'
import { when } from './when.js'
import type { WhenOptions } from './when.js'

/** The options of each hook that can be given by name. */
export interface BuiltInHooks<E extends string> {
  When: WhenOptions
  Run: RunOptions<E>
  Clone: CloneOptions
  Deploy: DeployOptions<E>
}

export const builtInHooks: BuiltInFactories = { When: when, Run: run, Clone: clone, Deploy: deploy }
