import type { Format } from '../format.js'
import { adnanh } from './adnanh/index.js'
import { gitAutoDeploy } from './git-auto-deploy/index.js'
import { hookline } from './hookline/index.js'
import { pullbot } from './pullbot/index.js'

/** In the order in which they are asked to recognize a file. */
export const formats: readonly Format[] = [hookline, adnanh, gitAutoDeploy, pullbot]
