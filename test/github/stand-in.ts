// GitHub's API for webhooks, on loopback. Any test may use it:
//
//   const github = await startGitHub()
//   const hook = github.addHook({ url, secret })
//   await github.send(hook, { event: 'push' })        // a real, signed delivery to a loopback URL
//   github.addDelivery(hook, { status_code: 502 })    // or only its record
//   githubHooks({ token: TOKEN, repo: REPO, baseUrl: github.baseUrl })
import { text } from 'node:stream/consumers'
import { githubHooks } from 'hookline/github'
import { serve } from '../support/http.js'
import { answer, problem } from './stand-in-routes.js'
import { newState, ORG, REPO } from './stand-in-state.js'

export { ORG, REPO }
export const TOKEN = 'ghp_theTokenOfTheStandIn'

/** Functions that are shown every request, and every reply but those that a test scripted. */
export const observers = new Set<(request, reply?) => void>()

/** GitHub writes ids as bare numbers, however long. */
const toJson = (body) =>
  JSON.stringify(body, (_key, value) =>
    typeof value === 'bigint' ? `bigint:${value}` : value,
  ).replace(/"bigint:(\d+)"/g, '$1')

export function sendReply(res, { status = 200, headers = {}, body = undefined }) {
  const type = body === undefined ? {} : { 'content-type': 'application/json; charset=utf-8' }
  res.writeHead(status, { ...type, ...headers }).end(body === undefined ? undefined : toJson(body))
}

/** `prefix` is the API's path, which is `/api/v3` on Enterprise Server. */
export async function startGitHub({ prefix = '' } = {}) {
  const requests = []
  const scripts = []
  const origin = await serve(async (req, res) => {
    const url = new URL(req.url, 'http://localhost')
    const path = url.pathname.startsWith(prefix) ? url.pathname.slice(prefix.length) : '/elsewhere'
    const { method, headers } = req
    const body = await text(req).catch(() => undefined)
    if (body === undefined) return
    const request = { method, path, query: url.searchParams, headers, text: body }
    requests.push(request)
    const script = scripts.find(({ times, match }) => times > 0 && match.test(`${method} ${path}`))
    if (script) {
      script.times--
      for (const observe of observers) observe(request)
      return typeof script.reply === 'function' ? script.reply(res) : sendReply(res, script.reply)
    }
    const [, token] = /^Bearer (.+)/.exec(headers.authorization ?? '') ?? []
    const allowed = path.startsWith('/app/')
      ? state.isAppToken(token)
      : token === TOKEN || path === '/meta'
    const reply = allowed ? await answer(state, request) : problem(401, 'Bad credentials')
    for (const observe of observers)
      observe(request, { ...reply, text: reply.body && toJson(reply.body) })
    sendReply(res, reply)
  })
  const state = newState(origin + prefix)
  return Object.assign(state, {
    requests,
    /** `METHOD /path` of each request that could change something. */
    writes: () =>
      requests.filter(({ method }) => method !== 'GET').map((one) => `${one.method} ${one.path}`),
    /** Answers the next matching requests with `{ status, headers, body }`, or a function of `res`. */
    script: (reply, { match = /./, times = 1 } = {}) => void scripts.push({ reply, match, times }),
  })
}

/** A stand-in, and a client of it. */
export async function connected(options = {}) {
  const github = await startGitHub()
  const owner = 'org' in options ? {} : { repo: REPO }
  const hooks = githubHooks({ token: TOKEN, baseUrl: github.baseUrl, ...owner, ...options })
  return { github, hooks }
}

/** The error that a promise rejects with. */
export const failureOf = (promise) =>
  promise.then(
    () => Promise.reject(new Error('It was expected to fail.')),
    (error) => error,
  )
