/**
 * Ready-made hooks, to update a checkout and run a command.
 * @module hookline/hooks
 */
export { clone } from './clone.js'
export { deploy } from './deploy.js'
export { run } from './run.js'
export { serial } from './serial.js'
export { when } from './when.js'

export type { DeployCommand, DeployOptions } from './deploy.js'
export type { CloneOptions } from './git/options.js'
export type { FromDelivery, RunOptions } from './run.js'
export type { SerialOptions } from './serial.js'
export type { Expected, WhenOptions } from './when.js'
