// Plays many sequences side by side, and reports those that fail.
import { statusForge } from '../hooks/status-forge.js'
import { redisServer } from '../queue/support/redis.js'
import { play, shorten } from './play.js'
import { drawSteps, formatSteps } from './steps.js'
import type { Step } from './steps.js'
import { SETUPS } from './system.js'

export interface Sequence {
  name: string
  steps: Step[]
  setup: keyof typeof SETUPS
}

export function seeded(first: number, count: number, steps: number): Sequence[] {
  const setups = Object.keys(SETUPS) as Sequence['setup'][]
  return Array.from({ length: count }, (_, at) => first + at).map((seed) => ({
    name: `Seed ${seed}`,
    steps: drawSteps(seed, steps),
    setup: setups[seed % setups.length],
  }))
}

/** Returns a report for each sequence that failed. After `maxFailures`, it starts no more. */
export async function playAll(sequences: Sequence[], settings = {}) {
  const { store = 'sqlite', release, jobs = 4, shortenMs = 60_000, maxFailures = 3 } = settings
  const { print = (_line) => {} } = settings
  const forge = await statusForge()
  const redisUrl = store === 'redis' ? (await redisServer()).url : undefined
  const waiting = [...sequences]
  const reports = []
  let failures = 0

  async function work() {
    while (waiting.length > 0 && failures < maxFailures) {
      const { name, steps, setup } = waiting.shift()
      const options = {
        setup: release && setup === 'recipe' ? 'retrying' : setup,
        forge,
        redisUrl,
        release,
      }
      const failure = await play(steps, options)
      print(
        `${name} ${failure ? `fails at step ${failure.steps.length}: ${failure.check}` : 'holds'}`,
      )
      if (!failure) continue
      failures++
      const shortest = await shorten(failure, options, shortenMs)
      const flags = `--store ${store} --setup ${options.setup}${release ? ` --release ${release}` : ''}`
      const command = `npm run test:system -- ${flags} --play '${formatSteps(shortest.steps)}'`
      reports.push(`${name} fails. The shortest sequence found:\n${command}\n${shortest.report}`)
    }
  }
  await Promise.all(Array.from({ length: jobs }, work))
  return reports
}
