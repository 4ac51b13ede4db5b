import { host, port, webhook } from './webhook.ts'

Deno.serve({ port, hostname: host }, (request, { remoteAddr }) =>
  webhook.fetch(request, { ip: remoteAddr.hostname }),
)
