import { bitbucket } from './bitbucket.js'
import { gitea, gogs } from './gitea.js'
import { github } from './github.js'
import { gitlab } from './gitlab.js'
import type { BuiltInProvider, DeliveryHeaders } from './provider.js'
import { slack } from './slack.js'
import { standardWebhooks } from './standard-webhooks.js'

/** The senders that `provider` knows by name. `gitea` also serves Forgejo. */
export type ProviderName =
  'github' | 'gitlab' | 'gitea' | 'gogs' | 'bitbucket' | 'slack' | 'standard-webhooks'

/**
 * In the order in which a request's headers are tried against them. Gitea also sends Gogs's
 * headers, both send GitHub's, and GitLab sends those of Standard Webhooks.
 */
export const builtInProviders: readonly BuiltInProvider[] = [
  gitea,
  gogs,
  github,
  gitlab,
  bitbucket,
  slack,
  standardWebhooks,
]

/** The sender that these headers point to, whether or not an app is set up for it. */
export function detectSender(headers: DeliveryHeaders): BuiltInProvider | undefined {
  return builtInProviders.find((provider) => provider.recognizes(headers))
}
