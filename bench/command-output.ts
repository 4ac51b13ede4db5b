// How much the receiver grows while a command prints 200 MB. It fails at 64 MB or more.
import { execFileSync } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { createWebhookApp } from 'hookline'
import { run } from 'hookline/hooks'
import { deliver } from 'hookline/testing'

const BYTES = 200_000_000
const LIMIT_MB = 64
const lines = (length: number): string => `yes ${'x'.repeat(length)} | head -c ${BYTES}`
const SHAPES: Record<string, string> = {
  'lines of 80 on stdout': lines(79),
  'lines of 80 on stderr': `${lines(79)} >&2`,
  'lines of 10 on stdout': lines(9),
  'one line with no end': `head -c ${BYTES} /dev/zero | tr '\\0' x`,
}

/** The peak of resident memory over what it was before the delivery, in MB. */
async function growthWith(shell: string): Promise<number> {
  let logged = 0
  const appFor = (text: string) =>
    createWebhookApp({
      secret: false,
      hook: run({ shell: text }),
      logger: ({ message }) => (logged += message.length + 1),
    })
  // Loads what any first delivery loads.
  await deliver(appFor('true'))
  const before = process.memoryUsage.rss()
  const { status, body } = await deliver(appFor(shell))
  if (status !== 200 || logged < BYTES) throw new Error(`${status} ${body}, ${logged} bytes logged`)
  return (process.resourceUsage().maxRSS * 1024 - before) / 1e6
}

const shell = process.argv[2]
if (shell !== undefined) console.log(await growthWith(shell))
else {
  console.log('\nA command that prints 200 MB')
  // A process for each shape, since the peak is never reset.
  for (const [name, text] of Object.entries(SHAPES)) {
    const args = [...process.execArgv, fileURLToPath(import.meta.url), text]
    const growth = Number(execFileSync(process.execPath, args, { encoding: 'utf8' }))
    console.log(`  ${name.padEnd(24)} grew by ${growth.toFixed(1)} MB (limit ${LIMIT_MB})`)
    if (!(growth < LIMIT_MB)) process.exitCode = 1
  }
}
