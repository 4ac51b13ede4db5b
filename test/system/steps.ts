// The steps of a sequence. One is written `kind[:pick][@pause]`, as in `replay:2@build`.
import fc from 'fast-check'

/** Each kind of step, with its weight in a draw. */
const KINDS = {
  push: 8,
  'broken-build': 2,
  'broken-start': 2,
  'force-push': 2,
  redeliver: 2,
  replay: 3,
  'replay-all': 1,
  cancel: 4,
  rollback: 2,
  reload: 1,
  kill: 3,
  'remote-away': 1,
}

/** The commands at which a run can be paused. The next step then overlaps that run. */
const PAUSES = { build: 5, restart: 3, 'switch-back': 1 }

export interface Step {
  kind: keyof typeof KINDS
  /** Chooses among what the step can act on, from the newest. Any number is valid. */
  pick: number
  /** Without one, all runs end and everything is checked. */
  pause?: keyof typeof PAUSES
}

const weighted = (weights) =>
  Object.entries<number>(weights).flatMap(([name, weight]) => Array(weight).fill(name))

export function drawSteps(seed: number, count: number): Step[] {
  const step = fc.record({
    kind: fc.constantFrom(...weighted(KINDS)),
    pick: fc.nat(11),
    pause: fc.constantFrom(...weighted(PAUSES), ...Array(6).fill(undefined)),
  })
  return fc.sample(step, { seed, numRuns: count, unbiased: true })
}

export function formatSteps(steps: Step[]) {
  return steps
    .map(({ kind, pick, pause }) => kind + (pick ? `:${pick}` : '') + (pause ? `@${pause}` : ''))
    .join(' ')
}

export function parseSteps(text: string): Step[] {
  return text
    .trim()
    .split(/\s+/)
    .map((word) => {
      const [, kind, pick = 0, pause] = /^([a-z-]+)(?::(\d+))?(?:@(.+))?$/.exec(word) ?? []
      if (!Object.hasOwn(KINDS, kind) || (pause && !Object.hasOwn(PAUSES, pause))) {
        const [kinds, pauses] = [KINDS, PAUSES].map((names) => Object.keys(names).join('|'))
        throw new Error(`"${word}" is not a step. Write (${kinds})[:number][@(${pauses})].`)
      }
      return { kind, pick: Number(pick), pause } as Step
    })
}

/** Sequences that are one edit simpler than this one, those that save the most first. */
export function* simpler(steps: Step[]) {
  for (let size = Math.ceil(steps.length / 2); size >= 1; size = Math.floor(size / 2)) {
    for (let at = 0; at < steps.length; at += size) yield steps.toSpliced(at, size)
  }
  for (const [at, step] of steps.entries()) {
    if (step.pause) yield steps.with(at, { ...step, pause: undefined })
    if (step.pick) yield steps.with(at, { ...step, pick: 0 })
  }
}
