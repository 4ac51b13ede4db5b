import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { PROJECT } from './processes.js'

/** The code blocks of a page, by default those in TypeScript. */
export function samplesIn(page, language = 'ts') {
  const text = readFileSync(join(PROJECT, page), 'utf8')
  return [...text.matchAll(new RegExp(`^\`\`\`(?:${language})\n(.*?)^\`\`\`$`, 'gms'))].map(
    ([, code]) => code,
  )
}

/** Has a sample listen on a loopback port, behind a proxy that the test plays. */
export function onLoopback(code, port) {
  if (!code.includes('.listen(3000)')) throw new Error('The sample does not listen on port 3000.')
  return code
    .replace('.listen(3000)', `.listen(${port}, '127.0.0.1')`)
    .replace('createWebhookApp({', "createWebhookApp({ trustProxy: 'loopback',")
}
