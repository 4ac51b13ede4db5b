import type { AppLog } from '../log/log.js'
import { OptionError, isRecord, describeType } from '../option-error.js'
import { isThenable } from '../thenable.js'
import { joinHandlers } from './all.js'
import { checkHandlerNames } from './handler-names.js'
import type { Step, StepArguments } from './hook.js'
import { isClass, loadNamed } from './named.js'
import type { LoadBuiltIns } from './named.js'
import { throwIfAborted } from './run.js'
import { getTraits, joinTraits, withTraits } from './traits.js'
import type { PendingTraits } from './traits.js'

export interface Chain {
  /**
   * Returns the result of the last hook that ran, or false when there is none. It is a promise only
   * if a hook returned one, so that synchronous hooks need no timers (5% in bench/in-process.ts).
   */
  readonly run: Step
  /** Resolves to the hooks' traits when every named hook has loaded. It may go unawaited. */
  readonly ready: PendingTraits
  /** Whether `ready` has resolved. */
  readonly isLoaded: boolean
}

/** Turns any form of hook into a chain. `option` names it in messages. */
export function compileChain(hook: unknown, builtIns: LoadBuiltIns, option = 'hook'): Chain {
  const hooks: unknown[] = [hook].flat(Infinity)
  const steps = hooks.map((one) => toStep(one, builtIns, option))
  if (steps.some(isGenerator)) {
    throw new OptionError(
      `\`${option}\` holds a generator, whose body would never run. Use a plain or async function.`,
    )
  }

  const warnedAbout = new Set<number>()
  const warnOfUndefined = (index: number, log: Partial<AppLog> | undefined): void => {
    if (warnedAbout.has(index)) return
    warnedAbout.add(index)
    const message =
      `${describeHook(hooks[index], `${option}[${index}]`)} returned undefined, so the hooks ` +
      'after it did not run. Return true to go on, or false to stop without this warning.'
    if (log?.notice) log.notice(message)
    else log?.warn?.(message)
  }

  const runFrom = (index: number, args: StepArguments): unknown => {
    const next = (result: unknown): unknown => {
      if (typeof result === 'function') throw uncalledFactory()
      if (index === steps.length - 1) return result
      if (result === undefined) warnOfUndefined(index, args[3])
      if (!result) return result
      throwIfAborted(args[4])
      return runFrom(index + 1, args)
    }
    const step = steps[index]
    if (!step) return false
    const result = step(...args)
    return isThenable(result) ? Promise.resolve(result).then(next) : next(result)
  }

  const ready = joinTraits(steps.map(getTraits), checkHandlerNames)
  const chain = { run: (...args: StepArguments) => runFrom(0, args), ready, isLoaded: false }
  ready.then(
    () => (chain.isLoaded = true),
    () => undefined,
  )
  return chain
}

function isGenerator(step: Step): boolean {
  return Object.prototype.toString.call(step).endsWith('GeneratorFunction]')
}

function uncalledFactory(): TypeError {
  return new TypeError(
    'A hook returned a function, so it seems to be a factory that nobody called. ' +
      'Write `hook: factory(options)` in place of `hook: factory`.',
  )
}

/** Names a hook by its place, and by its own name if it has one. Its code may hold a secret. */
function describeHook(hook: unknown, place: string): string {
  let name = typeof hook === 'string' ? hook : ''
  // Built-in hooks are all named `step`, which would tell the reader nothing.
  if (typeof hook === 'function' && hook.name !== 'step') name = hook.name
  if (isRecord(hook)) name = boundMethod(hook) ? className(hook) : String(Object.keys(hook))
  return name ? `The hook ${name} (\`${place}\`)` : `The hook at \`${place}\``
}

function className(hook: object): string {
  const { constructor } = hook as { constructor?: { name: string } }
  return constructor && constructor !== Object ? constructor.name : ''
}

function boundMethod(hook: unknown): Step | undefined {
  if (!isRecord(hook)) return undefined
  const method = [hook.call, hook.code].find((one) => typeof one === 'function') as Step | undefined
  return method && withTraits(method.bind(hook), getTraits(method))
}

function toStep(hook: unknown, builtIns: LoadBuiltIns, option: string): Step {
  if (isClass(hook)) {
    const method = boundMethod(new hook())
    if (method) return method
    throw new OptionError(
      `\`${option}\`: the class ${hook.name} needs a \`call\` or \`code\` method.`,
    )
  }
  if (typeof hook === 'function') return hook as Step
  if (typeof hook === 'string') return namedStep(hook, [], builtIns, option)
  const method = boundMethod(hook)
  if (method) return method
  const [entry, another] = isRecord(hook) ? Object.entries(hook) : []
  if (entry && !another) return namedStep(entry[0], [entry[1]].flat(), builtIns, option)
  throw new OptionError(
    `\`${option}\` must be a function, an object or class with a \`call\` or \`code\` method, ` +
      `a name, one name mapped to its arguments, or a list of these, but holds ${describeType(hook)}` +
      (another ? ' with several keys. Give each named hook an object of its own.' : '.'),
  )
}

function namedStep(name: string, args: unknown[], builtIns: LoadBuiltIns, option: string): Step {
  if (name === 'All') {
    return joinHandlers(args.length === 1 ? args[0] : args, (hook, place) =>
      compileChain(hook, builtIns, place),
    )
  }
  const loading = loadNamed(name, args, builtIns, option, async (hook) => {
    const chain = compileChain(hook, builtIns, name)
    await chain.ready
    return chain
  })
  const step: Step = async (...hookArgs) => (await loading).run(...hookArgs)
  return withTraits(
    step,
    loading.then((chain) => chain.ready),
  )
}
