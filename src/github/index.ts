/**
 * GitHub's side: its webhooks, its record of deliveries, and the addresses that it sends from.
 * @module hookline/github
 */
export { githubHooks } from './client.js'
export { GitHubError } from './error.js'
export { githubRanges } from './ranges.js'

export type { GitHubAppHooks } from './app-client.js'
export type { GitHubAppHooksOptions, GitHubHooks, GitHubHooksOptions } from './client.js'
export type { GitHubErrorCode } from './error.js'
export type { Subscription } from './hub.js'
export type { GitHubRanges, GitHubRangesOptions } from './ranges.js'
export type { RecoverOptions, Recovery } from './recover.js'
export type { GitHubDelivery, Webhook } from './replies.js'
export type { WebhookChanges, WebhookRef, WebhookSettings } from './webhook-settings.js'
