// Compiled, never run: hooks that are wrapped, shared between events, or built outside the app.
import { all, createWebhookApp, on } from 'hookline'
import { sample } from 'hookline/testing'
import type { EventName, Hook, HookFunction, Payload } from 'hookline'
import { run, serial, when } from 'hookline/hooks'
import { expectTypeOf } from 'vitest'

const isMain: HookFunction<'push'> = (payload) => payload.ref === 'refs/heads/main'
const anyEvent: HookFunction = (payload) => payload.action
const annotated = (payload: Payload<'push'>): boolean => payload.forced
declare const imported: HookFunction<'push'>

// A generic wrapper, with the arguments by name or as one list.
function timed<E extends EventName>(hook: HookFunction<E>): HookFunction<E> {
  return async (payload, event, delivery, log, context) => {
    const start = performance.now()
    try {
      return await hook(payload, event, delivery, log, context)
    } finally {
      log.info(`${event} ${delivery.trim()} ${context.attempt}: ${performance.now() - start} ms`)
    }
  }
}
const spread =
  <E extends string>(hook: HookFunction<E>): HookFunction<E> =>
  async (...args) => {
    args[3].info(args[4].provider)
    return hook(...args)
  }
const withSignal =
  <E extends 'push' | 'issues'>(hook: HookFunction<E>, signal: AbortSignal): HookFunction<E> =>
  (payload, event, delivery, log, context) =>
    payload.sender && hook(payload, event, delivery, log, { ...context, signal })
const constant =
  <E extends string>(): HookFunction<E> =>
  () =>
    true
const logged =
  <E extends string>(): HookFunction<E> =>
  (_payload, event, _delivery, log) =>
    log.info(event)
const onMain = <E extends string>(hook: Hook<E>): Hook<E> => [when({ branch: 'main' }), hook]
const inTurn = <E extends string>(hook: HookFunction<E>): HookFunction<E> => serial(hook)
const twice = <E extends EventName>(hook: HookFunction<E>): HookFunction<E> => timed(spread(hook))

createWebhookApp({
  events: ['push'],
  hook: [
    timed(isMain),
    timed(imported),
    timed(annotated),
    timed(anyEvent),
    timed(when({ branch: 'main' })),
    timed(on({ push: isMain })),
    spread(twice(inTurn(isMain))),
    withSignal(isMain, AbortSignal.abort()),
    onMain(isMain),
    constant(),
    logged(),
    timed<'push'>((payload) => payload.commits.length),
  ],
})
const wrapped = timed(isMain)
const wrappedAnnotated = timed(annotated)
createWebhookApp({ events: ['push'], hook: [wrapped, wrappedAnnotated] })
// @ts-expect-error it is still a hook for pushes
createWebhookApp({ events: ['issues'], hook: wrapped })
// @ts-expect-error and so is this
createWebhookApp({ events: ['issues'], hook: wrappedAnnotated })

// One hook for two events serves each of them, and their actions.
const greet: HookFunction<'issues' | 'pull_request'> = (payload, event) =>
  event === 'issues' ? payload.issue.title : payload.pull_request.title
const short: HookFunction<'issues.opened' | 'pull_request.opened'> = (payload) => payload.sender
declare const importedForTwo: HookFunction<'issues' | 'pull_request'>
declare const listForTwo: Hook<'issues' | 'pull_request'>
on({ issues: greet, pull_request: [greet, importedForTwo, listForTwo] })
on({
  'issues.opened': [greet, short, importedForTwo, listForTwo, timed(greet)],
  'pull_request.opened': [short, timed(short), serial([greet])],
})
createWebhookApp({ events: ['issues.opened'], hook: [greet, short, importedForTwo, listForTwo] })
createWebhookApp({
  events: ['issues.opened', 'issues.closed', 'pull_request.opened'],
  hook: [greet, importedForTwo, listForTwo, timed(greet)],
})
export const forOne: HookFunction<'issues'> = importedForTwo
export const forOneAction: Hook<'issues.opened'> = listForTwo
// @ts-expect-error it takes no push
on({ push: greet })
// @ts-expect-error nor every action
on({ issues: short })
// @ts-expect-error and a hook for one event does not serve two
createWebhookApp({ events: ['push', 'issues'], hook: isMain })

// `serial` outside the app takes its events from its hooks.
const builds = [
  serial(isMain),
  serial([imported]),
  serial([annotated]),
  serial([when({ branch: 'main' }), anyEvent, isMain, run({ command: ['make'] }), 'Clone']),
  serial([isMain], { key: (payload: Payload<'push'>) => payload.after }),
  serial([[timed(isMain)], annotated], { latest: true }),
  serial([(payload: { ref: string }) => payload.ref]),
  serial([anyEvent], { key: (payload: Payload<'push'>) => payload.after }),
] as const
createWebhookApp({ events: ['push'], hook: builds })
on({ push: builds })
const forTwo = serial([greet, importedForTwo])
on({ issues: forTwo, 'pull_request.closed': forTwo })
// @ts-expect-error they are for pushes
createWebhookApp({ events: ['issues'], hook: builds[3] })
// @ts-expect-error `greet` takes no pushes
createWebhookApp({ events: ['push'], hook: serial([isMain, greet]) })
createWebhookApp({ events: ['issues'], hook: serial([anyEvent]) })

// Inside the app, the app's events still decide.
createWebhookApp({
  events: ['push', 'issues'],
  hook: serial([
    anyEvent,
    (payload, event) => event === 'push' && expectTypeOf(payload.ref).toEqualTypeOf<string>(),
  ]),
})
// @ts-expect-error a hook for pushes cannot take issues
createWebhookApp({ events: ['issues'], hook: serial([isMain]) })

// A hook can be called as a function.
declare const args: Parameters<HookFunction<'push'>>
imported(...args)

// `all` takes the app's events, or else its handlers'.
createWebhookApp({ events: ['push'], hook: all({ a: (payload) => payload.commits, b: [isMain] }) })
on({ 'issues.opened': all({ a: (payload) => payload.issue.title }) })
createWebhookApp({ events: ['push'], hook: { All: { a: (payload) => payload.commits } } })
createWebhookApp({ events: ['push'], hook: all({ isMain, imported }) })
const both = all({
  isMain,
  imported,
  make: [when({ branch: 'main' }), run({ command: ['make'] })],
})
createWebhookApp({ events: ['push'], hook: both })
// @ts-expect-error they are for pushes
createWebhookApp({ events: ['issues'], hook: both })

expectTypeOf(
  sample('issues.opened', { issue: { labels: [{ name: 'a' }] } }).action,
).toEqualTypeOf<'opened'>()
// @ts-expect-error a typo
sample('issues.opened', { issue: { titel: '' } })
// @ts-expect-error and another
sample('isues')
