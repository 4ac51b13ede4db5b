import { host, port, webhook } from './webhook.ts'

Bun.serve({
  port,
  hostname: host,
  idleTimeout: 60, // Bun's default of 10 s would cut off slow bodies and slow hooks
  fetch: (request, server) => webhook.fetch(request, { ip: server.requestIP(request)?.address }),
})
