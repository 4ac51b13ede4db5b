import { splitLine } from '../log/fields.js'
import { createLog, forward } from '../log/log.js'
import type { Log } from '../log/log.js'
import { INTERRUPTED, NO_RETRY, describeThrown, errorCode, lineText, quote } from '../log/text.js'
import { invalidOption, isRecord } from '../option-error.js'
import { sharedState } from '../shared-state.js'
import type { HookContext } from './context.js'
import { checkHandlerNames, mapHandlers } from './handler-names.js'
import type { Step, StepArguments } from './hook.js'
import { getRun, throwIfAborted, withRun } from './run.js'
import type { RunQueue } from './runner.js'
import { joinTraits, withTraits } from './traits.js'
import type { PendingTraits } from './traits.js'

interface Handler {
  readonly name: string
  readonly run: Step
}

type End = { name: string } & ({ done: boolean } | { error: unknown })

type Compile = (hook: unknown, option: string) => { run: Step; ready: PendingTraits }

/** Returns one hook that starts every handler, and ends when they all have. */
export function joinHandlers(hooks: unknown, compile: Compile): Step {
  // A Map or a promise has no entries of its own, so no handler would ever run.
  if (!isRecord(hooks) || Symbol.iterator in hooks || hooks instanceof Promise) {
    throw invalidOption('all', 'given a plain object, such as { label: hook, notify: hook }', hooks)
  }
  const handlers = Object.entries(hooks).map(([name, hook]) => {
    if (name.trim() === '') throw invalidOption('all', 'given a name for each handler', name)
    const { run, ready } = compile(hook, `all.${name}`)
    return {
      name,
      run,
      ready: mapHandlers(ready, (one) => ({ ...one, name: `${name}/${one.name}` })),
    }
  })

  const step: Step = async (...args) => {
    throwIfAborted(args[4])
    const ends = await Promise.all(handlers.map((handler) => runHandler(handler, args)))
    const failed = ends.filter((end) => 'error' in end)
    if (failed.length > 0) throw combineErrors(failed, ends.length)
    return ends.some((end) => 'done' in end && end.done)
  }
  const own = [{ handlers: handlers.map(({ name }) => ({ name, routes: [] })) }]
  const inner = handlers.map(({ ready }) => ready)
  return withTraits(step, joinTraits([own, ...inner], checkHandlerNames))
}

/** Runs one handler and saves its result in the queue. It returns an error, and never rejects. */
async function runHandler({ name, run }: Handler, args: StepArguments): Promise<End> {
  const [payload, event, delivery, outerLog] = args
  // A unit test may call the hook with no log and no context.
  const given = (args[4] as HookContext | undefined) ?? ({} as HookContext)
  const { queue, state, structuredLog } = getRun(given)
  const log = prefixLines(outerLog, name, structuredLog)
  const key = queue ? storedName(queue, name) : name

  const earlier = queue?.handlerEnd?.(key)
  if (earlier && earlier.outcome !== 'failed') {
    log.info(`Skipped, since it ended as ${earlier.outcome} in an earlier attempt.`)
    return { name, done: earlier.outcome === 'done' }
  }
  const context = withRun(given, { state: { ...state }, queue: queue && inside(queue, key) })
  try {
    const done = Boolean(await run(payload, event, delivery, log, context))
    await queue?.saveHandlerEnd?.(key, done ? 'done' : 'declined')
    return { name, done }
  } catch (error) {
    // Save it at once, since the other handlers may run for long.
    log.error(`Failed: ${describeThrown(error)}`, { err: error })
    await queue?.saveHandlerEnd?.(key, 'failed', error)
    return { name, error }
  }
}

/**
 * Returns the key for a handler's stored result. An `all` that a hook creates at run time escapes the
 * check for duplicate names, so a name's second use in one run is stored as `name#2`.
 */
function storedName(queue: RunQueue, name: string): string {
  const byRun = sharedState('handler names', () => new WeakMap<RunQueue, Map<string, number>>())
  const uses = byRun.get(queue) ?? new Map<string, number>()
  const count = (uses.get(name) ?? 0) + 1
  byRun.set(queue, uses.set(name, count))
  return count === 1 ? name : `${name}#${count}`
}

/** Returns the queue for a nested `all`, whose handlers are stored as `outer/name`. */
function inside(queue: RunQueue, outer: string): RunQueue {
  return {
    ...queue,
    handlerEnd: (name) => queue.handlerEnd?.(`${outer}/${name}`),
    saveHandlerEnd: async (name, outcome, error) =>
      queue.saveHandlerEnd?.(`${outer}/${name}`, outcome, error),
  }
}

function prefixLines(log: Log | undefined, name: string, structured: boolean): Log {
  return createLog((level, first, second, notice) => {
    if (!log) return
    if (!structured) return forward(log, level, `[${name}] ${lineText(first)}`, undefined, notice)
    const { message, fields } = splitLine(first, second)
    const handler = typeof fields.handler === 'string' ? `${name}/${fields.handler}` : name
    forward(log, level, message && `[${name}] ${message}`, { ...fields, handler }, notice)
  })
}

function combineErrors(failed: readonly { name: string; error: unknown }[], total: number): Error {
  const errors = failed.map(({ error }) => error)
  const names = failed.map(({ name }) => quote(name)).join(', ')
  const combined = new AggregateError(
    errors,
    `${failed.length} of ${total} handlers failed (${names})`,
  )
  // The stack would only point at this file.
  combined.stack = `AggregateError: ${combined.message}`
  const code = [NO_RETRY, INTERRUPTED].find((one) =>
    errors.every((error) => errorCode(error) === one),
  )
  return code ? Object.assign(combined, { code }) : combined
}
