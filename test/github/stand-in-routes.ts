// How the stand-in for GitHub answers.
import { ORG, REPO } from './stand-in-state.js'

export const problem = (status, message, errors?) => ({
  status,
  body: { message, documentation_url: 'https://docs.github.com/rest', errors },
})
const NOT_FOUND = problem(404, 'Not Found')
const invalid = (message) =>
  problem(422, 'Validation Failed', [{ resource: 'Hook', code: 'custom', message }])

const masked = ({ secret, password, ...config }) => ({
  ...config,
  ...(secret && { secret: '********' }),
  ...(password && { password: '********' }),
})

function showHook(state, { id, owner, events, active, config, created_at, deliveries }) {
  const url = `${state.baseUrl}/${owner}/hooks/${id}`
  const hook = { id, name: 'web', events, active, config: masked(config), url, created_at }
  const common = { ...hook, updated_at: created_at, ping_url: `${url}/pings` }
  if (owner.startsWith('orgs')) return { ...common, type: 'Organization' }
  const code = deliveries[0]?.status_code ?? null
  const last_response = { code, status: code === null ? 'unused' : 'active', message: null }
  return { ...common, type: 'Repository', test_url: `${url}/test`, last_response }
}

const showAttempt = ({ payload: _payload, responseHeaders: _headers, ...attempt }) => attempt

function page(state, { path, query }, items, start, next) {
  const size = Math.min(Number(query.get('per_page') ?? 30), state.pageSize)
  const link = (more) => `<${state.baseUrl}${path}?per_page=${size}&${more}>`
  const from = start(size)
  const links = [`${link('page=1')}; rel="first"`]
  if (from + size < items.length) links.push(`${link(next(from + size, size))}; rel="next"`)
  return { status: 200, headers: { link: links.join(', ') }, body: items.slice(from, from + size) }
}

function hooksRoute(state, request, owner) {
  const own = state.hooks.filter((hook) => hook.owner === owner)
  if (request.method === 'GET') {
    const start = (size) => (Number(request.query.get('page') ?? 1) - 1) * size
    const shown = own.map((hook) => showHook(state, hook))
    return page(state, request, shown, start, (from, size) => `page=${from / size + 1}`)
  }
  const { config, events = ['push'], active } = JSON.parse(request.text)
  const clashes = (hook) =>
    hook.config.url === config.url && hook.events.some((event) => events.includes(event))
  if (own.some(clashes)) return invalid('Hook already exists on this repository')
  return { status: 201, body: showHook(state, state.addHook({ owner, events, active, ...config })) }
}

function updateHook(state, hook, { config, events = ['push'], active = true }) {
  Object.assign(hook, { events, active })
  if (config) hook.config = { content_type: 'form', insecure_ssl: '0', ...config }
  else if (state.dropsSecretsEagerly) delete hook.config.secret
  return { status: 200, body: showHook(state, hook) }
}

async function hookRoute(state, request, hook, route) {
  switch (`${request.method} ${route}`) {
    case 'GET ':
      return { status: 200, body: showHook(state, hook) }
    case 'PATCH ':
      return updateHook(state, hook, JSON.parse(request.text))
    case 'DELETE ':
      state.hooks.splice(state.hooks.indexOf(hook), 1)
      return { status: 204 }
    case 'PATCH /config':
      return { status: 200, body: masked(Object.assign(hook.config, JSON.parse(request.text))) }
    case 'POST /pings':
      await state.send(hook, { event: 'ping', payload: { zen: 'Keep it small.' } })
      return { status: 204 }
    case 'POST /tests':
      if (hook.events.includes('push'))
        await state.send(hook, { payload: { ref: 'refs/heads/main' } })
      return { status: 204 }
    case 'GET /deliveries': {
      const attempts = hook.deliveries.map(showAttempt)
      const cursor = request.query.get('cursor')
      // A cursor is opaque. This one has what a URL template or a number would spoil.
      const cursorOf = ({ id }) => `v1:from_${id}==`
      const from = cursor ? attempts.findIndex((attempt) => cursorOf(attempt) === cursor) : 0
      if (from < 0) return problem(400, 'The cursor is not valid')
      const next = (index) => `cursor=${cursorOf(attempts[index]).replaceAll('=', '%3D')}`
      return page(state, request, attempts, () => from, next)
    }
    default:
      return deliveryRoute(state, request, hook, route)
  }
}

async function deliveryRoute(state, { method }, hook, route) {
  const [, id, again] = /^\/deliveries\/(\d+)(\/attempts)?$/.exec(route) ?? []
  const delivery = hook.deliveries.find((one) => String(one.id) === id)
  if (!delivery || method !== (again ? 'POST' : 'GET')) return NOT_FOUND
  if (!again) {
    const request = { headers: {}, payload: delivery.payload }
    const response = { headers: delivery.responseHeaders, payload: null }
    return { status: 200, body: { ...showAttempt(delivery), request, response } }
  }
  const age = Date.now() - Date.parse(delivery.delivered_at)
  if (age > 3 * 86_400_000) return invalid('The delivery is too old')
  state.redelivered.push(id)
  await state.send(hook, delivery)
  return { status: 202, body: {} }
}

function hubRoute(state, { headers, text }) {
  const form = Object.fromEntries(new URLSearchParams(text))
  const { 'hub.mode': mode, 'hub.topic': topic, 'hub.callback': callback } = form
  if (headers['content-type'] !== 'application/x-www-form-urlencoded') return invalid('Not a form')
  if (!topic?.startsWith(`https://github.com/${REPO}/events/`)) return invalid('Invalid topic')
  if (mode === 'subscribe') state.subscriptions.set(`${topic} ${callback}`, form['hub.secret'])
  else if (mode === 'unsubscribe') state.subscriptions.delete(`${topic} ${callback}`)
  else return invalid('Invalid mode')
  return { status: 204 }
}

const HOOKS = new RegExp(`^/(repos/${REPO}|orgs/${ORG})/hooks(?:/(\\d+)(.*))?$`)

export async function answer(state, request) {
  if (request.path === '/meta') {
    return { status: 200, body: { verifiable_password_authentication: false, hooks: state.ranges } }
  }
  if (request.path === '/hub') return hubRoute(state, request)
  const [, appRoute] = /^\/app\/hook(\/deliveries.*)$/.exec(request.path) ?? []
  const appHook = appRoute && state.hooks.find(({ owner }) => owner === 'app')
  if (appHook) return hookRoute(state, request, appHook, appRoute)
  const [, owner, id, route] = HOOKS.exec(request.path) ?? []
  if (owner && !id) return hooksRoute(state, request, owner)
  const hook = state.hooks.find((one) => one.owner === owner && String(one.id) === id)
  return hook ? hookRoute(state, request, hook, route) : NOT_FOUND
}
