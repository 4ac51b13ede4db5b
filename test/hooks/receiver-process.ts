import { SECRET } from '../support/app.js'
import { start } from '../support/processes.js'
import { senderTo } from './forge.js'

const PROGRAM = `
  import http from 'node:http'
  import { createWebhookApp } from 'hookline'
  const [secret, hook] = JSON.parse(process.argv[1])
  const app = createWebhookApp({ secret, hook, access: 'all', logger: console })
  process.once('SIGTERM', () => app.close().then(() => process.exit(0)))
  await app.ready
  const server = http.createServer(app).listen(0, '127.0.0.1', () => {
    console.log('port ' + server.address().port + '.')
  })`

/** A receiver in a process of its own, with hooks given by name. */
export async function receiverProcess(hook) {
  const args = ['--input-type=module', '--eval', PROGRAM, JSON.stringify([SECRET, hook])]
  const started = start(process.execPath, args)
  const [, port] = await started.printed(/port (\d+)\./)
  return { ...started, send: senderTo(`http://127.0.0.1:${port}`) }
}
