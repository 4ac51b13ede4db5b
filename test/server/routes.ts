// Small configs in hookline's own format, and deliveries for them.
import { randomUUID } from 'node:crypto'
import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'vitest'
import { SECRET } from '../support/app.js'
import { githubHeaders, post } from '../support/http.js'
import { eventually } from '../support/processes.js'
import { startServer } from './command.js'

/** A route that runs a line of shell in the config's folder. */
export const running = (shell, more = {}) => ({
  secret: SECRET,
  access: 'all',
  hook: { Run: { shell } },
  ...more,
})

/** Notes `<word> <delivery id>` in the file `ran`. */
export const noting = (word) => `echo "${word} $HOOKLINE_DELIVERY" >> ran`

/** Notes that it started, and goes on once the file `go` exists. */
export const held = (word) =>
  `${noting('started')}; until [ -e go ]; do sleep 0.05; done; ${noting(word)}`

/** Notes that it started, and never ends. It has no child, which an abort would leave for init to reap. */
export const STUCK = `${noting('started')}; exec sleep 120`

export const serving = (config, { files = {}, args = [], ...options } = {}) =>
  startServer(['hooks.json', ...args], { files: { 'hooks.json': config, ...files }, ...options })

export function send(url, { id = randomUUID(), secret = SECRET, body = '{}' } = {}) {
  return post(url, body, { ...githubHeaders(body, secret), 'x-github-delivery': id })
}

export function linesOf({ folder }, name = 'ran') {
  const path = join(folder, name)
  return existsSync(path) ? readFileSync(path, 'utf8').split('\n').slice(0, -1) : []
}

export const noted = (server, line) => eventually(() => expect(linesOf(server)).toContain(line))
