/**
 * Ready-made hooks, to update a checkout and run a command.
 * @module hookline/hooks
 */
export { clone } from './clone.js'
export { deploy } from './deploy.js'
export { release } from './release.js'
export { run } from './run.js'
export { serial } from './serial.js'
export { when } from './when.js'

export type { DeployCommand, DeployOptions } from '../chain/hook-options/deploy.js'
export type { CloneOptions } from '../chain/hook-options/clone.js'
export type { FromDelivery, RunOptions } from '../chain/hook-options/command.js'
export type { ReleaseOptions } from '../chain/hook-options/release.js'
export type { Release, ReleaseHook, ReleaseHookWithHistory } from './release.js'
export type { ReleaseEvent } from './release/record.js'
export type { StatusOptions, Token } from '../chain/hook-options/status.js'
export type { SerialOptions } from './serial.js'
export type { Expected, WhenOptions } from '../chain/hook-options/when.js'
