// Plays a sequence of steps on the model and on a new system, and shortens one that fails.
import { deepEqual } from 'node:assert/strict'
import { eventually } from '../support/processes.js'
import { ACTIONS } from './actions.js'
import { CHECKS, NEWER_CHECKS } from './checks.js'
import { Model } from './model.js'
import { formatSteps, simpler } from './steps.js'
import type { Step } from './steps.js'
import { SETUPS, startSystem } from './system.js'
import type { System, SystemOptions } from './system.js'

const STEP_TIMEOUT_MS = 120_000

export interface Failure {
  /** Up to the one that failed. */
  steps: Step[]
  /** The name of the check. */
  check: string
  /** What each step did, the difference, and the end of the server's log. */
  report: string
}

/** Returns `undefined` if everything held. */
export async function play(steps: Step[], options: SystemOptions): Promise<Failure | undefined> {
  const model = new Model(SETUPS[options.setup])
  const cleanUps = []
  const story = []
  let system: System
  let check = 'the start'
  let played = 0
  let remoteReturnsAt = Infinity

  async function playStep({ kind, pick, pause }: Step) {
    check = 'the step itself'
    if (played >= remoteReturnsAt) {
      system.remote.comeBack()
      model.isRemoteAway = false
      remoteReturnsAt = Infinity
      story.push('the remote is back')
    }
    if (kind === 'remote-away') remoteReturnsAt = played + 3 + (pick % 2)
    const action = ACTIONS[kind](model, pick)
    model.runUntil(played === steps.length ? undefined : pause)
    story.push(action.text + (model.pausedAt ? `; pause in ${model.commands.at(-1)}` : ''))

    const { gate } = system
    const { held } = gate
    gate.holdAt = model.pausedAt ? model.commands.length : 0
    await action.perform?.(system)
    if (held && held.number !== gate.holdAt) {
      held.release()
      if (gate.held === held) gate.held = undefined
    }
    await action.finish?.(system)
    await system.idle()

    check = 'the commands that ran'
    const commands = gate.seen.map(({ kind, sha }) => `${kind} ${system.remote.nameOf(sha)}`)
    deepEqual(commands, model.commands)
    if (model.pausedAt) return
    const checks = { ...CHECKS, ...(!options.release && NEWER_CHECKS) }
    for (check of Object.keys(checks)) await eventually(() => checks[check](system, model), 5000)
  }

  let timer
  try {
    system = await startSystem(options, model.commits, (cleanUp) => cleanUps.push(cleanUp))
    for (const step of steps) {
      played++
      const timeout = new Promise((_resolve, reject) => {
        timer = setTimeout(() => reject(new Error('The step did not end.')), STEP_TIMEOUT_MS)
      })
      await Promise.race([playStep(step), timeout])
      clearTimeout(timer)
    }
    return undefined
  } catch (error) {
    const log = system?.log().split('\n').slice(-40).join('\n')
    const report = [...story, `Wrong: ${check} (+ actual, - expected)`, error.message, log]
    return { steps: steps.slice(0, played), check, report: report.join('\n') }
  } finally {
    clearTimeout(timer)
    for (const cleanUp of cleanUps.reverse()) await cleanUp()
  }
}

/** Returns the shortest sequence that it finds, within the time, to fail the same check. */
export async function shorten(failure: Failure, options: SystemOptions, withinMs: number) {
  const deadline = performance.now() + withinMs
  const tried = new Set([''])
  for (const steps of simpler(failure.steps)) {
    if (performance.now() >= deadline) break
    const text = formatSteps(steps)
    if (tried.has(text)) continue
    tried.add(text)
    const found = await play(steps, options)
    if (found?.check === failure.check) return shorten(found, options, deadline - performance.now())
  }
  return failure
}
