import Fastify from 'fastify'
import { host, port, webhook } from './webhook.ts'

await Fastify()
  .all('/webhook', {
    // Taken over here, before Fastify parses the body or applies its own limit of 1 MiB.
    onRequest: async (request, reply) => webhook(request.raw, reply.hijack().raw),
    handler: () => {},
  })
  .listen({ port, host })
