import type { BuiltInFactories } from '../chain/named.js'
import { clone } from './clone.js'
import { deploy } from './deploy.js'
import { release } from './release.js'
import { run } from './run.js'
import { when } from './when.js'

export const builtInHooks: BuiltInFactories = {
  When: when,
  Run: run,
  Clone: clone,
  Deploy: deploy,
  Release: release,
}
