import Koa from 'koa'
import { host, port, webhook } from './webhook.ts'

new Koa()
  .use((ctx, next) => {
    if (ctx.path !== '/webhook') return next()
    ctx.respond = false
    webhook(ctx.req, ctx.res)
  })
  .listen(port, host)
