// Stands in front of the built package, so that a recipe runs unchanged with any options: the
// request's X-Test-Options header, if it has one, replaces the recipe's own. It has to run on every
// runtime.
import { createWebhookApp as createRealApp } from './dist/index.js'

/** Tells the test what it got, and then does as the test's reply says. */
async function hook(payload, event, delivery, _log, { headers, ip, rawBody }) {
  const tell = async (news) => {
    const init = { method: 'POST', body: JSON.stringify(news) }
    return (await fetch(headers['x-test-listener'], init)).json()
  }
  const reply = await tell({ text: payload.text, event, delivery, ip, bytes: rawBody.length })
  if (reply.throw) throw new Error(reply.throw)
  if (reply.confirm) await tell('finished')
  return reply.result
}

/** No real store runs on every runtime. This one returns the verdict that it was made with. */
const storeThatSays = (verdict) => ({
  [Symbol.for('hookline.queue.connect')]: () => ({
    ready: Promise.resolve(),
    close: async () => {},
    enqueue: async () => verdict ?? Promise.reject(new Error('the store is down')),
  }),
})

export function createWebhookApp(recipe) {
  const { secret } = recipe
  const apps = new Map()
  const logger = ({ message }) => console.error(message)

  function appFor(json) {
    if (!json) {
      if (!apps.has('')) apps.set('', createRealApp(recipe))
      return { app: apps.get('') }
    }
    const { closed, readFirst, store, outcomesTo, secretAt, ...options } = JSON.parse(json)
    if (!apps.has(json)) {
      const queue = store && storeThatSays(store.verdict)
      const onOutcome = outcomesTo && (() => fetch(outcomesTo))
      const defaults = { secret, access: 'all', hook, logger, queue, onOutcome }
      if (secretAt) defaults.secret = ({ url }) => (url === secretAt ? secret : undefined)
      apps.set(json, createRealApp({ ...defaults, ...options }))
    }
    const app = apps.get(json)
    if (closed) void app.close()
    return { app, readFirst }
  }

  function handler(req, res) {
    const { app, readFirst } = appFor(req.headers['x-test-options'])
    if (readFirst) req.on('end', () => app(req, res)).resume()
    else app(req, res)
  }
  return Object.assign(handler, {
    async fetch(request, options) {
      const { app, readFirst } = appFor(request.headers.get('x-test-options'))
      if (readFirst) await request.text()
      return app.fetch(request, { ip: options?.ip ?? request.headers.get('x-test-peer') })
    },
    close: (options) => Promise.all([...apps.values()].map((app) => app.close(options))),
  })
}
