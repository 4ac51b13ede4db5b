// Two projects on one Express server, each with its own secret, events and hooks.
import express from 'express'
import { createWebhookApp, on } from 'hookline'
import type { Access } from 'hookline'

// By default only GitHub's addresses may send. This lets you try it from your own machine too.
const access: Access = [{ allow: 'github' }, { allow: 'loopback' }]

const site = createWebhookApp({
  secret: process.env.SITE_SECRET,
  events: ['push'],
  access,
  logger: console,
  hook: [
    (payload) => payload.ref === `refs/heads/${payload.repository.default_branch}`,
    (payload, _event, _delivery, log) => {
      log.info(`Would publish ${payload.repository.full_name} at ${payload.after.slice(0, 7)}.`)
      return true
    },
  ],
})

const tracker = createWebhookApp({
  secret: process.env.TRACKER_SECRET,
  access,
  logger: console,
  hook: on({
    push: (payload, _event, _delivery, log) => {
      log.info(`Would link ${payload.commits.length} commit(s) to their tickets.`)
      return true
    },
    'issues.opened': (payload, _event, _delivery, log) => {
      log.info(`Would triage "${payload.issue.title}".`)
      return true
    },
  }),
})

export const server = express()
  .use('/myProject', site)
  .use('/myOtherProject', tracker)
  .listen(Number(process.env.PORT ?? 3000), '127.0.0.1')
