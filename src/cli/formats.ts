import type { Format } from '../server/format.js'
import { adnanh } from '../compat/adnanh/index.js'
import { gitAutoDeploy } from '../compat/git-auto-deploy/index.js'
import { hookline } from '../server/own-format/index.js'
import { pullbot } from '../compat/pullbot/index.js'

/** In the order in which they are tried on a file. */
export const formats: readonly Format[] = [hookline, adnanh, gitAutoDeploy, pullbot]
