import type { Format } from '../../server/format.js'
import { FLAGS } from './flags.js'

// The text is searched, since no JSON parser gets past a `#` comment.
const OWN_KEY =
  /"(repositories|global_deploy|pidfilepath|logfilepath|(pid|log)-file|https?-(host|port|enabled))"\s*:/

export const gitAutoDeploy: Format = {
  name: 'git-auto-deploy',
  looksLike: 'JSON with `repositories`',
  flags: FLAGS,
  recognizes: ({ text }) => OWN_KEY.test(text),
  files({ flags, env }) {
    const path = flags.last('--config') ?? env.GAD_CONFIG
    if (path) return [path]
    return env.GAD_REPO_URL === undefined ? undefined : []
  },
  translate: async (input) => (await import('./translate.js')).translate(input),
}
