// The whole system against a model. `npm run test:system -- --help` has the longer runs.
import { writeSync } from 'node:fs'
import { expect, test } from 'vitest'
import { playAll, seeded } from './seeds.js'
import { parseSteps } from './steps.js'

const TIMEOUT_MS = 600_000

async function expectToHold(sequences, settings) {
  expect(sequences.length).toBeGreaterThan(0)
  const reports = await playAll(sequences, settings)
  if (reports.length > 0) expect.fail(reports.join('\n\n'))
}

if (process.env.SYSTEM_TEST) {
  const { first, seeds, steps, play, setup, ...settings } = JSON.parse(process.env.SYSTEM_TEST)
  const title = play ?? `${seeds} seeds of ${steps} steps hold on ${settings.store}`
  test(title, { timeout: 0 }, () => {
    const sequences = play
      ? [{ name: 'The sequence', steps: parseSteps(play), setup }]
      : seeded(first, seeds, steps)
    // Past the console, which an in-process command may be capturing.
    return expectToHold(sequences, { ...settings, print: (line) => writeSync(1, `${line}\n`) })
  })
} else {
  test('seeds hold on SQLite', { timeout: TIMEOUT_MS }, () =>
    expectToHold(seeded(1, 3, 25), { store: 'sqlite' }),
  )
  test('a seed holds on Redis', { timeout: TIMEOUT_MS }, () =>
    expectToHold(seeded(4, 1, 25), { store: 'redis' }),
  )
}
