// The commit status APIs of the forges, on loopback. Each refuses what the real one refuses.
import { text } from 'node:stream/consumers'
import { serve } from '../support/http.js'

export const TOKEN = 'forge-token-0123456789'

const isUrl = (url) => /^https?:\/\//.test(url) && URL.canParse(url)
const HUB_STATES = ['pending', 'success', 'failure', 'error']
const BUILD_STATES = ['INPROGRESS', 'SUCCESSFUL', 'FAILED']

const checkBuild = ({ state, key, url }) =>
  BUILD_STATES.includes(state) &&
  key.length > 0 &&
  key.length <= 40 &&
  isUrl(url) &&
  new URL(url).hostname.includes('.')

const APIS = {
  github: {
    base: '/api/v3',
    route: /^\/repos\/([^/]+\/[^/]+)\/statuses\/(\w+)$/,
    logins: (token) => [`Bearer ${token}`],
    accepts: ({ state, description, target_url }, { 'user-agent': agent }) =>
      agent &&
      HUB_STATES.includes(state) &&
      /^[^\u{10000}-\u{10ffff}]{0,140}$/u.test(description) &&
      (target_url === undefined || isUrl(target_url)),
  },
  gitea: {
    base: '/api/v1',
    route: /^\/repos\/([^/]+\/[^/]+)\/statuses\/(\w+)$/,
    logins: (token) => [`token ${token}`],
    accepts: ({ state }) => HUB_STATES.includes(state),
  },
  gitlab: {
    base: '/api/v4',
    route: /^\/projects\/([^/]+)\/statuses\/(\w+)$/,
    logins: (token) => [`Bearer ${token}`],
    accepts: (body) =>
      ['pending', 'running', 'success', 'failed', 'canceled'].includes(body.state) &&
      !body.ref.startsWith('refs/') &&
      Object.values(body).every((value: string) => value.length <= 255),
  },
  cloud: {
    base: '/2.0',
    route: /^\/repositories\/([^/]+\/[^/]+)\/commit\/(\w+)\/statuses\/build$/,
    logins: (token) => [`Bearer ${token}`, `Basic ${btoa(`me@example.com:${token}`)}`],
    accepts: checkBuild,
  },
  dataCenter: {
    base: '/rest/api/1.0',
    route: /^\/projects\/([^/]+\/repos\/[^/]+)\/commits\/(\w+)\/builds$/,
    logins: (token) => [`Bearer ${token}`],
    accepts: checkBuild,
    created: 204,
  },
}

/**
 * `posts` has the statuses that it accepted. Each function in `faults` answers one request in its
 * place, and `token` may be changed.
 */
export async function statusForge(kind = 'github', prefix = '') {
  const { base, route, logins, accepts, created = 201 } = APIS[kind]
  const forge = {
    api: '',
    token: TOKEN,
    posts: [],
    faults: [],
    requests: 0,
    states: () => forge.posts.map(({ state }) => state),
  }
  const origin = await serve(async (req, res) => {
    forge.requests++
    const body = JSON.parse((await text(req)) || '{}')
    if (forge.faults.length > 0) return forge.faults.shift()(res, req)
    const refuse = (status, message) => res.writeHead(status).end(JSON.stringify({ message }))
    const [, repository, sha] = route.exec(req.url.replace(prefix + base, '')) ?? []
    if (req.method !== 'POST' || !sha || !req.url.startsWith(prefix + base)) {
      return refuse(404, 'Not Found')
    }
    if (!logins(forge.token).includes(req.headers.authorization)) {
      return refuse(401, 'Bad credentials')
    }
    const isJson = req.headers['content-type'] === 'application/json'
    if (!isJson || !accepts(body, req.headers)) return refuse(422, 'Validation Failed')
    forge.posts.push({ repository, sha, ...body })
    res.writeHead(created).end()
  })
  forge.api = origin + prefix + base
  return forge
}
