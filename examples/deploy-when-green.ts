// Deploys a commit of main once GitHub Actions has passed on it. The webhook must send the event
// "Workflow runs".
import http from 'node:http'
import { createWebhookApp } from 'hookline'
import { release, when } from 'hookline/hooks'

const webhook = createWebhookApp({
  secret: process.env.WEBHOOK_SECRET,
  events: ['workflow_run'],
  access: [{ allow: 'github' }, { allow: 'loopback' }],
  logger: console,
  respondWithinMs: 8000,
  hook: [
    when({
      payload: {
        action: 'completed',
        'workflow_run.conclusion': 'success',
        // Any other workflow may pass while the tests fail.
        'workflow_run.path': '.github/workflows/ci.yml',
        'workflow_run.event': 'push',
      },
    }),
    release<'workflow_run'>({
      root: process.env.SITE_ROOT ?? 'site',
      url: process.env.REPOSITORY_URL,
      // A commit that is not on this branch is declined, whatever the payload calls its branch.
      branch: 'main',
      commit: (payload) => payload.workflow_run.head_sha,
      build: ['sh', 'build.sh'],
    }),
  ],
})

http.createServer(webhook).listen(Number(process.env.PORT ?? 3000), '127.0.0.1')
