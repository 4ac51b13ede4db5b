// Compiled, never run. Each `@ts-expect-error` fails the compilation if its line is accepted.
import { createServer } from 'node:http'
import connect from 'connect'
import express from 'express'
import { createWebhookApp, keepRawBody, on } from 'hookline'
import type { Hook, HookContext, HookFunction, Log, Payload, Provider } from 'hookline'
import { callHook, deliver } from 'hookline/testing'
import pino from 'pino'
import { expectTypeOf } from 'vitest'
import winston from 'winston'

declare module 'hookline' {
  interface PayloadAdditions {
    buildId?: string
  }
}

// One event types the payload and every other argument.
createWebhookApp({
  secret: process.env.WEBHOOK_SECRET,
  events: ['push'],
  hook: (payload, event, delivery, log, context) => {
    expectTypeOf(payload.ref).toEqualTypeOf<string>()
    expectTypeOf(payload.commits.at(0)?.message).toEqualTypeOf<string | undefined>()
    expectTypeOf(event).toEqualTypeOf<'push'>()
    expectTypeOf(delivery).toEqualTypeOf<string>()
    expectTypeOf(log).toEqualTypeOf<Log>()
    expectTypeOf(context).toEqualTypeOf<HookContext>()
    // @ts-expect-error a push has no issue
    return payload.issue
  },
})

// With several, `event` narrows the payload, and hooks may take fewer parameters.
createWebhookApp({
  events: ['push', 'issue_comment', 'pull_request.opened'],
  hook: [
    () => true,
    (payload) => payload.repository.name,
    async (payload, event) => {
      if (event === 'push') expectTypeOf(payload.ref).toEqualTypeOf<string>()
      if (event === 'issue_comment') expectTypeOf(payload.comment.body).toEqualTypeOf<string>()
      if (event === 'pull_request') expectTypeOf(payload.action).toEqualTypeOf<'opened'>()
      // @ts-expect-error only a push has it
      return payload.ref
    },
  ],
})

// `on` narrows by event and action.
createWebhookApp({
  events: ['push', 'issues'],
  hook: on({
    push: (payload) => payload.ref.length,
    'issues.opened': [
      (payload) => expectTypeOf(payload.action).toEqualTypeOf<'opened'>(),
      // @ts-expect-error an issue has no commits
      (payload) => payload.commits,
    ],
    '*': (payload, event) => payload.sender?.login ?? event,
  }),
})

// With no events the payload is loose, a hook may add a declared field, and a typo still fails.
createWebhookApp({
  hook: [
    (payload) => (payload.buildId = payload.repository?.name),
    (payload) => expectTypeOf(payload.buildId).toEqualTypeOf<string | undefined>(),
    // @ts-expect-error a typo
    (payload) => payload.biuldId,
    // @ts-expect-error not every event has a repository
    (payload) => payload.repository.name,
  ],
})
createWebhookApp({ events: ['push'], hook: (payload) => (payload.buildId = payload.after) })

// An unknown event, or another sender, may have any field.
declare const own: Provider
createWebhookApp({
  events: ['of_tomorrow'],
  hook: (payload) => expectTypeOf(payload.anything).toBeUnknown(),
})
createWebhookApp({
  provider: ['github', own],
  events: ['push'],
  hook: (payload) => expectTypeOf(payload.commits).toBeUnknown(),
})

// Every form of hook, declared apart.
const isMain: HookFunction<'push'> = (payload) => payload.ref === 'refs/heads/main'
const anyEvent: Hook = (payload) => payload.action
const annotated = (payload: Payload<'push'>): boolean => payload.forced
class Notifier {
  call(payload: Payload<'push'>, event: string): string {
    return event + payload.ref
  }
}
createWebhookApp({
  events: ['push'],
  hook: [
    [isMain, anyEvent, annotated],
    Notifier,
    new Notifier(),
    { code: (payload) => payload.ref.length },
    'Clone',
    { Run: { command: ['make'] } },
    '+./notify.js',
    { '+my-hooks': { room: 'ops' } },
  ],
})
// @ts-expect-error a hook for pushes cannot take issues
createWebhookApp({ events: ['issues'], hook: isMain })
// @ts-expect-error nor can a class
createWebhookApp({ events: ['issues'], hook: Notifier })
// @ts-expect-error no such built-in hook
createWebhookApp({ hook: 'Clon' })
// @ts-expect-error no such option
createWebhookApp({ secrets: 'x' })
// @ts-expect-error a rule either allows or denies
createWebhookApp({ access: [{ allow: 'all', deny: 'all' }] })

// The handler fits each host, and real loggers fit the option, with no cast.
const app = createWebhookApp({ logger: console })
express()
  .use(express.json({ verify: keepRawBody }))
  .use('/a', app)
  .post('/b', app)
connect().use('/a', app)
createServer(app)
createWebhookApp({ logger: pino() })
createWebhookApp({ logger: winston.createLogger() })
createWebhookApp({ logger: ({ level, message }) => level + message })

// A unit test gives only the fields that its hook reads.
await callHook(isMain, { ref: 'refs/heads/main' })
await callHook((payload) => payload.ref.length, { ref: '' })
await callHook((payload) => payload.issue.title, {}, { event: 'issues' })
expectTypeOf((await deliver(app)).status).toBeNumber()

// Given a provider, `on` types that sender's payloads, and GitHub's only for GitHub.
createWebhookApp({
  provider: ['github', 'gitea'],
  hook: [
    on(
      { push: (payload) => payload.compare_url, wiki: (payload) => payload.page },
      { provider: 'gitea' },
    ),
    on({ push: (payload) => payload.pusher.name }, { provider: 'github' }),
    // @ts-expect-error Gitea's pusher is not GitHub's
    on({ push: (payload) => payload.pusher.name }, { provider: 'gitea' }),
    // @ts-expect-error GitHub calls it `compare`
    on({ push: (payload) => payload.compare_url }, { provider: 'github' }),
  ],
})
createWebhookApp({ provider: 'gitea', hook: on({ push: (payload) => payload.pusher.name }) })
createWebhookApp({
  provider: 'standard-webhooks',
  events: ['invoice.*'],
  hook: (payload) => payload.data,
})
