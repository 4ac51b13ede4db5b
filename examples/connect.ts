// hookline as Connect middleware.
import connect from 'connect'
import { createWebhookApp } from 'hookline'

const webhook = createWebhookApp({
  secret: process.env.WEBHOOK_SECRET,
  events: ['push'],
  access: [{ allow: 'github' }, { allow: 'loopback' }],
  hook: (payload) => payload.ref === 'refs/heads/main',
})

connect()
  .use('/myProject', webhook)
  .listen(Number(process.env.PORT ?? 3000), '127.0.0.1')
