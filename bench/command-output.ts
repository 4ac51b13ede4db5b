// What a command's output costs: memory, also when the log is read slowly, and time.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { text } from 'node:stream/consumers'
import { fileURLToPath } from 'node:url'
import { createWebhookApp } from 'hookline'
import type { LogEntry } from 'hookline'
import { run } from 'hookline/hooks'
import { deliver } from 'hookline/testing'
import { compare, print } from './parts/compare.js'

const BYTES = 200_000_000
const repeat = (line: string, bytes = BYTES): string =>
  `yes "$(printf '${line}')" | head -c ${bytes}`
const PLAIN = 'x'.repeat(79)

let logged = 0
const hoard: string[] = []
const LOGGERS = {
  fast: ({ message }: LogEntry) => (logged += message.length + 1),
  stalledPipe: ({ message }: LogEntry) => console.error(message),
  hoarding: ({ message }: LogEntry) => hoard.push(message),
}

const CASES: Record<string, [shell: string, logger: keyof typeof LOGGERS, limitMb: number]> = {
  'lines of 80 on stdout': [repeat(PLAIN), 'fast', 64],
  'lines of 80 on stderr': [`${repeat(PLAIN)} >&2`, 'fast', 64],
  'lines of 10 on stdout': [repeat('x'.repeat(9)), 'fast', 64],
  'one line with no end': [`head -c ${BYTES} /dev/zero | tr '\\0' x`, 'fast', 64],
  'to a pipe that nobody reads': [repeat(PLAIN), 'stalledPipe', 96],
  'to a logger that keeps all': [repeat(PLAIN), 'hoarding', 160],
}

async function runOnce(shell: string, logger: (entry: LogEntry) => unknown): Promise<void> {
  const { status, body } = await deliver(
    createWebhookApp({ secret: false, hook: run({ shell }), logger }),
  )
  if (status !== 200) throw new Error(`${status} ${body}`)
}

/** The peak of resident memory over what it was before the delivery, in MB. */
async function measureGrowth(shell: string, logger: keyof typeof LOGGERS): Promise<number> {
  // Loads what any first delivery loads.
  await runOnce('true', LOGGERS.fast)
  const before = process.memoryUsage.rss()
  await runOnce(shell, LOGGERS[logger])
  if (logger === 'fast' && logged < BYTES) throw new Error(`Only ${logged} bytes were logged.`)
  return (process.resourceUsage().maxRSS * 1024 - before) / 1e6
}

const chosen = CASES[process.argv[2] ?? '']
if (chosen) {
  const growth = await measureGrowth(chosen[0], chosen[1])
  // The stalled pipe would keep the process alive.
  process.stdout.write(String(growth), () => process.exit())
} else {
  console.log('\nA command that prints 200 MB')
  // A process for each case, since the peak is never reset.
  for (const [name, [, logger, limitMb]] of Object.entries(CASES)) {
    const args = [...process.execArgv, fileURLToPath(import.meta.url), name]
    const child = spawn(process.execPath, args)
    if (logger !== 'stalledPipe') child.stderr.pipe(process.stderr)
    const [answer] = await Promise.all([text(child.stdout), once(child, 'exit')])
    const growth = Number.parseFloat(answer)
    console.log(`  ${name.padEnd(28)} grew by ${growth.toFixed(1)} MB (limit ${limitMb})`)
    if (!(growth < limitMb)) process.exitCode = 1
  }

  const SOME = 50_000_000
  const shells = {
    'plain text': repeat(PLAIN, SOME),
    'colour codes': repeat('\\033[31mword\\033[0m '.repeat(6), SOME),
    NULs: `head -c ${SOME} /dev/zero`,
    'text and control characters': repeat('x\\001\\302\\233'.repeat(20), SOME),
  }
  const measures = Object.entries(shells).map(([name, shell]) => {
    const measure = async (): Promise<number> => {
      const start = performance.now()
      await runOnce(shell, LOGGERS.fast)
      return performance.now() - start
    }
    return [name, measure] as const
  })
  print('A command that prints 50 MB', 'ms', await compare(5, Object.fromEntries(measures)))
}
