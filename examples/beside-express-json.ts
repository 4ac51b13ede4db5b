// An app whose other routes need express.json(). A signature covers the bytes that were sent, and
// keepRawBody keeps them. Mounting hookline before the parser works too, and needs nothing.
import express from 'express'
import { createWebhookApp, keepRawBody } from 'hookline'

const webhook = createWebhookApp({
  secret: process.env.WEBHOOK_SECRET,
  events: ['push'],
  access: [{ allow: 'github' }, { allow: 'loopback' }],
  hook: (payload) => payload.ref === 'refs/heads/main',
})

express()
  // The parser's own limit, 100 kB by default, would refuse a large push before hookline saw it.
  .use(express.json({ verify: keepRawBody, limit: '25mb' }))
  .post('/api/echo', (req, res) => res.json(req.body))
  .use('/myProject', webhook)
  .listen(Number(process.env.PORT ?? 3000), '127.0.0.1')
