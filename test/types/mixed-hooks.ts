// Compiled, never run: `all` and `serial` outside an app, over hooks of different events.
import { all, createWebhookApp, on } from 'hookline'
import type { Hook, HookFunction, Payload, Provider } from 'hookline'
import { run, serial, when } from 'hookline/hooks'

const isMain: HookFunction<'push'> = (payload) => payload.ref === 'refs/heads/main'
const anyEvent: HookFunction = (payload) => payload.action
const annotated = (payload: Payload<'push'>): boolean => payload.forced
declare const imported: HookFunction<'push'>
declare const importedForAny: HookFunction
declare const orIssues: HookFunction<'push' | 'issues'>
declare const orRelease: HookFunction<'push' | 'release'>
declare const list: Hook<'push'>
declare const listForAny: Hook
const make = run({ command: ['make'] })

const forPushes = [
  all({ isMain, make: [when({ branch: 'main' }), run({ command: ['make'] })] }),
  all({ make, isMain }),
  all({ importedForAny, imported }),
  all({ orIssues, imported }),
  all({ orIssues, orRelease }),
  all({ anyEvent, annotated, clone: 'Clone' }),
  all({ list, listForAny }),
  all({ anyEvent, build: serial([make, isMain]) }),
  all({ anyEvent, build: serial([isMain]) }),
  all({ anyEvent, inner: all({ make, isMain }) }),
  all({ make, object: { call: imported } }),
  all({ routed: on({ push: isMain }), isMain }),
  serial([anyEvent], { key: (payload: Payload<'push'>) => payload.after }),
  serial([make, isMain], { key: (payload) => payload.after.trim(), latest: true }),
  serial([orIssues, orRelease]),
  serial([make, list]),
  serial([anyEvent, { All: { make, isMain } }]),
  serial([make, isMain, (payload: Payload<'push'>) => payload.commits.length]),
  serial([make, isMain, (payload, event, _id, log) => log.info(`${event} ${payload.ref}`)]),
  all({ make, isMain, note: [(_payload, event, _id, log) => log.info(event)] }),
  all({ a: [when({ branch: 'main' }), imported], b: serial([make, isMain]) }),
] as const
createWebhookApp({ events: ['push'], hook: forPushes })
on({ push: forPushes })

// None of them takes an issue, and none has lost its type to `any`.
type ForIssues = Extract<(typeof forPushes)[number], Hook<'issues'>>
export const noneForIssues: [ForIssues] extends [never] ? true : false = true

// A hook for any event also goes with one for a provider's own payload.
declare const shop: Provider<{ total: string; action: number }>
const isLarge = (order: { total: string }): boolean => order.total.length > 3
const forOrders = [serial([make, isLarge]), all({ anyEvent, isLarge })]
createWebhookApp({ provider: shop, hook: forOrders })

// @ts-expect-error a number is no hook
all({ isMain, seven: 7 })
// @ts-expect-error nor is an unknown name
serial([make, isMain, 'Clown'])
// @ts-expect-error a typo
serial([make, isMain], { lastest: true })

// Types that are derived from `serial` are those for any event.
declare const derived: ReturnType<typeof serial>
const passOn = (...args: Parameters<typeof serial>) => serial(...args)
const options: Parameters<typeof serial>[1] = { key: (payload) => payload.ref ?? '' }
const forPush = serial<'push'>
createWebhookApp({ hook: [derived, passOn((payload) => payload.ref, options)] })
on({ push: forPush((payload) => payload.commits.length) })
