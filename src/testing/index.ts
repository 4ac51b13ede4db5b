/**
 * Helpers for testing your hooks and apps, with no socket.
 * @module hookline/testing
 */
export { callHook } from './call-hook.js'
export { deliver } from './deliver.js'
export { sample } from './sample.js'
export { signDelivery } from './sign-delivery.js'

export type { CallHookOptions, CallHookResult } from './call-hook.js'
export type { DeliverOptions } from './deliver.js'
export type { SignOptions } from './sign-options.js'
