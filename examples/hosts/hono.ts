import { serve } from '@hono/node-server'
import { getConnInfo } from '@hono/node-server/conninfo'
import { Hono } from 'hono'
import { host, port, webhook } from './webhook.ts'

const app = new Hono()
app.all('/webhook', (c) => webhook.fetch(c.req.raw, { ip: getConnInfo(c).remote.address }))

serve({ fetch: app.fetch, port, hostname: host })
