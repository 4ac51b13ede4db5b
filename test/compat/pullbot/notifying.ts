import { post } from '../../support/http.js'

export const repo = 'ssh://git@git.example.net:2222/connect-web/apache-config.git'
export const ref = 'refs/heads/prod'

/** Adds `notify`, which returns Pullbot's answer, or else the status and the reason. */
export function withNotify(server) {
  async function notify(payload, headers = {}) {
    const answer = await post(`${server.url}/any`, JSON.stringify(payload), headers)
    return answer.status === 200 ? JSON.parse(answer.body) : `${answer.status} ${answer.reason}`
  }
  return { ...server, notify }
}
