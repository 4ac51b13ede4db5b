import { createWebhookApp } from 'hookline'

export default {
  fetch(request: Request, env: { WEBHOOK_SECRET: string }, ctx: ExecutionContext) {
    const webhook = createWebhookApp({
      secret: env.WEBHOOK_SECRET,
      hook: (_payload, event, delivery) => {
        console.log(`Received ${event} ${delivery}`)
        return true
      },
    })
    const response = webhook.fetch(request, { ip: request.headers.get('cf-connecting-ip') })
    // Keeps the hooks running after an early answer, or after the sender has hung up.
    ctx.waitUntil(response.then(() => webhook.close()))
    return response
  },
}
