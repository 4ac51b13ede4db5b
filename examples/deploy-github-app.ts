// Deploys a private repository as a GitHub App, and reports on each commit. The App needs to read
// Contents and to write Commit statuses, and subscribes to Push.
import { readFileSync } from 'node:fs'
import http from 'node:http'
import { createAppAuth } from '@octokit/auth-app'
import { request } from '@octokit/request'
import { createWebhookApp } from 'hookline'
import { release } from 'hookline/hooks'

// GitHub Enterprise Server has its API at https://HOST/api/v3.
const api = process.env.GITHUB_API_URL ?? 'https://api.github.com'

const auth = createAppAuth({
  appId: Number(process.env.APP_ID),
  installationId: Number(process.env.INSTALLATION_ID),
  // From a file, since the build would inherit a variable.
  privateKey: readFileSync(process.env.PRIVATE_KEY_FILE ?? 'app.pem', 'utf8'),
  request: request.defaults({ baseUrl: api }),
})

const webhook = createWebhookApp({
  secret: process.env.WEBHOOK_SECRET,
  access: [{ allow: 'github' }, { allow: 'loopback' }],
  logger: console,
  respondWithinMs: 8000,
  hook: release({
    root: process.env.SITE_ROOT ?? 'site',
    url: process.env.REPOSITORY_URL,
    branch: 'main',
    // An installation token lasts an hour. `auth` caches it, and renews it before it expires.
    token: async () => (await auth({ type: 'installation' })).token,
    status: { api },
    build: ['sh', 'build.sh'],
  }),
})

http.createServer(webhook).listen(Number(process.env.PORT ?? 3000), '127.0.0.1')
