/**
 * The receiver.
 * @module hookline
 */
export { all, createWebhookApp, on } from './app.js'
export { respond } from './chain/respond.js'
export { keepRawBody } from './hosts/node-frameworks.js'

export type { WebhookApp } from './app.js'
export type { HookContext } from './chain/context.js'
export type { Hook, HookFunction } from './chain/hook.js'
export type { HookAnswer } from './chain/respond.js'
export type { Log, LogEntry, Logger, LogLevel } from './log/log.js'
export type { EventName, Payload, PayloadAdditions } from './chain/payload-types.js'
export type { WebhookAppOptions } from './receive/set-up/options.js'
export type { ProviderName } from './providers/built-in.js'
export type { Provider, ProviderRequest, Push, Repository } from './providers/provider.js'
export type { Access, AccessRule } from './receive/access/rules.js'
export type { Limits } from './receive/body/limits.js'
export type { Outcome, Reason } from './receive/outcome.js'
export type { Secret, SecretRequest } from './receive/set-up/secret.js'
