// Each kind of step, as a change to the model and the same change to the system.
import { equal } from 'node:assert/strict'
import type { Commit, Model } from './model.js'
import type { Step } from './steps.js'
import type { System } from './system.js'

export interface Action {
  /** What the step turned out to be, for a failure's report. */
  text: string
  perform?(system: System): Promise<unknown>
  /** Called once a paused run has been let go. */
  finish?(system: System): Promise<unknown>
}

const fromNewest = <Item>(items: Item[], pick: number) => items.at(-1 - (pick % items.length))
const finished = (model: Model) => model.deliveries.filter(({ state }) => state !== 'waiting')

function push(model: Model, commit: Commit, how = 'push'): Action {
  const before = model.tip
  const delivery = model.push(commit)
  return {
    text: `${how} ${commit.name}${commit.flaw ? ` (flaw: ${commit.flaw})` : ''} as ${delivery.name}`,
    perform: async (system) => equal(await system.push(delivery, before), 'queued'),
  }
}

function replay(model: Model, deliveries): Action {
  for (const delivery of deliveries) model.enqueue(delivery, 'replay')
  return {
    text: `replay ${deliveries.map(({ name }) => name).join(', ') || 'nothing'}`,
    async perform({ queue }) {
      for (const { name } of deliveries) equal(await queue.replay(name), true)
    },
  }
}

/** Each changes the model at once, and returns what to do to the system. */
export const ACTIONS: Record<Step['kind'], (model: Model, pick: number) => Action> = {
  push: (model) => push(model, model.commit(model.tip)),

  'broken-build': (model) => push(model, model.commit(model.tip, 'build')),

  'broken-start'(model, pick) {
    const flaws = ['restart', 'exits', 'restart', 'old-process-stays'] as const
    return push(model, model.commit(model.tip, flaws[pick % flaws.length]))
  },

  /** An even pick rewrites the newest commit. An odd one goes to a commit from before. */
  'force-push'(model, pick) {
    const others = model.commits.filter((commit) => commit !== model.tip)
    const commit =
      (pick % 2 === 1 && fromNewest(others, pick >> 1)) ||
      model.commit(model.tip?.parent ?? model.tip)
    return push(model, commit, 'force-push')
  },

  /** From pick 9 on it has a new id, as Gitea's have. */
  redeliver(model, pick) {
    const original = fromNewest(model.deliveries, pick)
    if (!original) return { text: 'redeliver nothing' }
    if (pick >= 9) {
      const copy = model.deliver(original.commit)
      return {
        text: `redeliver ${original.name} as ${copy.name}`,
        perform: async (system) => equal(await system.sendCopy(copy, original), 'queued'),
      }
    }
    const answer = original.state === 'failed' ? 'queued' : 'duplicate'
    if (answer === 'queued') model.enqueue(original, 'redelivery')
    return {
      text: `redeliver ${original.name}`,
      perform: async (system) => equal(await system.send(original), answer),
    }
  },

  replay: (model, pick) => replay(model, [fromNewest(finished(model), pick)].filter(Boolean)),

  'replay-all': (model) =>
    replay(
      model,
      finished(model).filter(({ cancelled }) => !cancelled),
    ),

  cancel(model, pick) {
    // A recovery may be the app's or the queue's, and a cancel aborts only the queue's.
    const delivery = fromNewest(model.line.slice(model.isRecovering ? 1 : 0), pick)
    if (!delivery) return { text: 'cancel nothing' }
    const isRunning = delivery === model.line[0]
    const endsCommand = isRunning && model.pausedAt !== 'switch-back'
    model.cancel(delivery)
    return {
      text: `cancel ${delivery.name}, which ${isRunning ? 'runs' : 'waits'}`,
      async perform({ queue, gate }) {
        const { ended } = gate.held
        equal(await queue.cancel(delivery.name), true)
        if (endsCommand) await ended
      },
    }
  },

  rollback(model) {
    const { pausedAt, runsStarted, isRecovering } = model
    model.runUntil()
    // It starts during a paused run only if no other run will compete with it for the lock.
    const overlaps = pausedAt && !isRecovering && model.runsStarted === runsStarted
    const target = model.rollBack()
    let command
    return {
      text: `roll back to ${target?.commit.name ?? 'nothing'}${overlaps ? ', during the run' : ''}`,
      async perform(system) {
        if (overlaps) await (command = system.rollBack()).printed(/Waiting for another process/)
      },
      async finish(system) {
        if (!overlaps) await system.idle()
        const posted = system.statuses().length
        command ??= system.rollBack()
        equal(await command.exited, target ? 0 : 1, `hookline rollback: ${command.output()}`)
        if (!overlaps) equal(system.statuses().length, posted, 'A rollback posted a status.')
      },
    }
  },

  reload: () => ({ text: 'reload', perform: (system) => system.reload() }),

  kill(model) {
    // The queue gives a delivery up when its worker has died five times. Its own tests cover that.
    if (model.line[0]?.kills === 4) return { text: 'no fifth kill' }
    model.kill()
    return { text: 'SIGKILL, and start again', perform: (system) => system.killAndStart() }
  },

  /** It comes back by itself, two or three steps later. */
  'remote-away'(model, pick) {
    const how = pick % 4 === 3 ? 'is down' : 'refuses'
    model.isRemoteAway = true
    return { text: `the remote ${how}`, perform: async ({ remote }) => remote.goAway(how) }
  },
}
