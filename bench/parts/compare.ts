export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b)
  const middle = (sorted.length - 1) / 2
  return ((sorted[Math.floor(middle)] as number) + (sorted[Math.ceil(middle)] as number)) / 2
}

export interface Figure {
  median: number
  /** The median, over the rounds, of this one's result divided by the first one's. */
  ratio: number
}

const WARM_UP_SHARE = 0.15
const LONGEST_MS = 90_000

/** Runs each measure once a round, in a new order each time, so that drift hits all alike. */
export async function compare(
  rounds: number,
  measures: Record<string, () => Promise<number> | number>,
): Promise<Record<string, Figure>> {
  const all = Object.entries(measures).map(([name, run]) => ({
    name,
    run,
    results: [] as number[],
  }))
  const deadline = performance.now() + LONGEST_MS
  for (let round = -Math.ceil(rounds * WARM_UP_SHARE); round < rounds; round++) {
    const shuffled = all.map((one) => ({ one, place: Math.random() }))
    for (const { one } of shuffled.sort((a, b) => a.place - b.place)) {
      const result = await one.run()
      if (round >= 0) one.results.push(result)
    }
    if (round >= 2 && performance.now() > deadline) break
  }
  const base = all[0]?.results ?? []
  return Object.fromEntries(
    all.map(({ name, results }) => {
      const ratios = results.map((result, round) => result / (base[round] as number))
      return [name, { median: median(results), ratio: median(ratios) }]
    }),
  )
}

/** A target is a bound on one figure's ratio. */
export interface Target {
  name: string
  atMost?: number
  atLeast?: number
}

export function print(
  title: string,
  unit: string,
  figures: Record<string, Figure>,
  target?: Target,
): void {
  console.log(`\n${title}`)
  for (const [name, { median, ratio }] of Object.entries(figures)) {
    let verdict = ''
    if (name === target?.name) {
      const { atMost = Infinity, atLeast = 0 } = target
      const bound = atLeast ? `at least ${atLeast}` : `at most ${atMost}`
      verdict = `  target ${bound}: ${ratio <= atMost && ratio >= atLeast ? 'met' : 'MISSED'}`
    }
    const value = `${median.toFixed(median < 100 ? 1 : 0)} ${unit}`
    console.log(
      `  ${name.padEnd(28)}${value.padStart(14)}${ratio.toFixed(2).padStart(8)}${verdict}`,
    )
  }
}
