import type { Format } from '../../format.js'

export const gitAutoDeploy: Format = {
  name: 'git-auto-deploy',
  looksLike: 'a git-auto-deploy config',
  recognizes: () => false,
  translate: () => undefined,
}
