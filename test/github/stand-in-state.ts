// What the stand-in for GitHub remembers, and how it delivers.
import { randomUUID } from 'node:crypto'
import { githubHeaders } from '../support/http.js'

export const ORG = 'octo-org'
export const REPO = `${ORG}/site`

export const inSeconds = (date = new Date()) => date.toISOString().replace(/\.\d+/, '')

async function post({ url, secret, content_type }, { event, guid, payload }) {
  // Nothing leaves this machine.
  if (new URL(url).hostname !== '127.0.0.1') return undefined
  const json = JSON.stringify(payload)
  const body = content_type === 'json' ? json : String(new URLSearchParams({ payload: json }))
  const headers = { ...githubHeaders(body, secret, event), 'x-github-delivery': guid }
  return fetch(url, { method: 'POST', headers, body, redirect: 'manual' }).catch(() => undefined)
}

export function newState(baseUrl) {
  let lastHookId = 100n
  // Neighbours up here are one and the same JavaScript number.
  let lastDeliveryId = 3804004623172239360n

  const state = {
    baseUrl,
    hooks: [],
    /** The numbers of the attempts that were asked for again, in order. */
    redelivered: [],
    subscriptions: new Map(),
    /** What `/meta` lists as `hooks`. */
    ranges: ['192.30.252.0/22'] as unknown,
    /** The most items on a page, whatever `per_page` asks for. */
    pageSize: 100,
    /** The harshest reading of GitHub's manual: an update with no `config` drops the secret too. */
    dropsSecretsEagerly: false,

    /** Whether a token is the JWT of the GitHub App, whose webhook has the owner `app`. */
    isAppToken: (_token) => false,

    /** Keys that are not named here go into the hook's `config`. */
    addHook({
      id = ++lastHookId,
      owner = `repos/${REPO}`,
      events = ['push'],
      active = true,
      ...rest
    } = {}) {
      const config = {
        url: `https://example.com/${id}`,
        content_type: 'form',
        insecure_ssl: '0',
        ...rest,
      }
      const hook = { id, owner, events, active, config, deliveries: [], created_at: inSeconds() }
      state.hooks.push(hook)
      return hook
    },

    /** Records an attempt as the newest. One with a known `guid` is a redelivery. */
    addDelivery(hook, { guid = randomUUID(), status_code = 200, at = new Date(), ...rest } = {}) {
      const failure = status_code ? `Invalid HTTP Response: ${status_code}` : 'timed out'
      const delivery = {
        id: ++lastDeliveryId,
        guid,
        delivered_at: inSeconds(at),
        redelivery: hook.deliveries.some((earlier) => earlier.guid === guid),
        duration: 0.27,
        status: status_code >= 200 && status_code < 300 ? 'OK' : failure,
        status_code,
        event: 'push',
        action: null,
        installation_id: null,
        repository_id: 1,
        payload: {},
        responseHeaders: null,
        ...rest,
      }
      hook.deliveries.unshift(delivery)
      return delivery
    },

    /** Delivers an event, and records how that went. */
    async send(hook, { event = 'push', payload = {}, guid = randomUUID() } = {}) {
      const response = await post(hook.config, { event, guid, payload })
      await response?.arrayBuffer()
      const capitalised = (name) => name.replace(/\b\w/g, (letter) => letter.toUpperCase())
      const headers = [...(response?.headers ?? [])].map(([name, value]) => [
        capitalised(name),
        value,
      ])
      const result = response
        ? { status_code: response.status, responseHeaders: Object.fromEntries(headers) }
        : { status_code: 502, status: 'failed to connect to host' }
      return state.addDelivery(hook, { event, guid, payload, ...result })
    },
  }
  return state
}
