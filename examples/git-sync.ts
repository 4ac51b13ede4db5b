// Keeps a folder in step with the main branch of a repository. The ping that GitHub sends when the
// webhook is made brings the first clone.
import http from 'node:http'
import { createWebhookApp } from 'hookline'
import { clone } from 'hookline/hooks'

const webhook = createWebhookApp({
  secret: process.env.WEBHOOK_SECRET,
  events: ['push', 'ping'],
  access: [{ allow: 'github' }, { allow: 'loopback' }],
  logger: console,
  hook: clone({
    workTree: process.env.WORK_TREE ?? 'checkout',
    // When this is unset, the URL comes from the signed delivery.
    url: process.env.REPOSITORY_URL,
    branch: 'main',
  }),
})

http.createServer(webhook).listen(Number(process.env.PORT ?? 3000), '127.0.0.1')
