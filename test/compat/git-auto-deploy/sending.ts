import { expect } from 'vitest'
import { signDelivery } from 'hookline/testing'
import { post } from '../../support/http.js'
import { eventually } from '../../support/processes.js'
import { startServer } from '../../server/command.js'

const MOVE = { before: 'a'.repeat(40), after: 'b'.repeat(40) }

export const githubPush = (url, branch = 'master') => ({
  payload: { ref: `refs/heads/${branch}`, ...MOVE, repository: { clone_url: url } },
})

export const gitlabPush = (url, branch = 'master') => ({
  provider: 'gitlab',
  payload: {
    object_kind: 'push',
    ref: `refs/heads/${branch}`,
    ...MOVE,
    repository: { git_http_url: url },
  },
})

export async function serveIn({ folder }, config, { args = ['config.json'], ...options } = {}) {
  const files = config ? { 'config.json': config } : {}
  return withSend(await startServer(args, { folder, files, ...options }))
}

/** Adds `send`, which returns the status and reason that a delivery ends with, however slow. */
export function withSend(server) {
  async function send(delivery, path = '/') {
    const { body, headers } = await signDelivery(delivery)
    const seen = server.output().length
    const { status, reason } = await post(server.url + path, body, headers)
    if (reason !== 'still-running') return `${status} ${reason}`
    const [, late] = await eventually(() => {
      expect(server.output().slice(seen)).toMatch(/ended as /)
      return /ended as (\S+)/.exec(server.output().slice(seen))
    })
    return `${late === 'done' ? 200 : 202} ${late}`
  }
  return { ...server, send }
}
