import { OptionError, isRecord, kindOf } from '../option-error.js'
import type { Step } from './hook.js'
import { isClass, loadNamed } from './named.js'
import type { LoadBuiltIns } from './named.js'
import { isThenable } from '../thenable.js'

export interface Chain {
  /**
   * Gives the result of the last hook that ran, or false when there is none. It stays synchronous
   * for as long as the hooks do, so it may throw as well as reject.
   */
  readonly run: Step
  /** Settles when every named hook has loaded. It may go unawaited. */
  readonly ready: Promise<void>
}

/** The hooks that are still loading, or that are made of such hooks. */
const readiness = new WeakMap<Step, Promise<unknown>>()

function allReady(parts: (Promise<unknown> | undefined)[]): Promise<void> {
  const ready = Promise.all(parts.filter((part) => part !== undefined)).then(() => undefined)
  ready.catch(() => undefined)
  return ready
}

/** Marks a hook as made of chains, so that an app's `ready` waits for their named hooks too. */
export function composite(step: Step, parts: readonly Chain[]): Step {
  readiness.set(step, allReady(parts.map((part) => part.ready)))
  return step
}

/** Turns any form of hook into a chain. `option` names it in errors. */
export function compileChain(hook: unknown, builtIns: LoadBuiltIns, option = 'hook'): Chain {
  const steps = [hook].flat(Infinity).map((one) => toStep(one, builtIns, option))
  if (steps.some(isGenerator)) {
    throw new OptionError(
      `\`${option}\` holds a generator, whose body would never run. Use a plain or async function.`,
    )
  }
  return {
    run: (...args) => runFrom(steps, 0, false, args),
    ready: allReady(steps.map((step) => readiness.get(step))),
  }
}

function isGenerator(step: Step): boolean {
  return Object.prototype.toString.call(step).endsWith('GeneratorFunction]')
}

function runFrom(steps: Step[], first: number, last: unknown, args: Parameters<Step>): unknown {
  let result = last
  for (let index = first; index < steps.length; index++) {
    const step = steps[index] as Step
    result = step(...args)
    if (isThenable(result)) {
      return Promise.resolve(result).then((value) =>
        goesOn(value) ? runFrom(steps, index + 1, value, args) : value,
      )
    }
    if (!goesOn(result)) break
  }
  return result
}

function goesOn(result: unknown): boolean {
  if (typeof result !== 'function') return Boolean(result)
  throw new TypeError(
    'A hook returned a function, so it seems to be a factory that nobody called. ' +
      'Write `hook: factory(options)` in place of `hook: factory`.',
  )
}

function methodOf(hook: unknown): Step | undefined {
  if (!isRecord(hook)) return undefined
  const method = [hook.call, hook.code].find((member) => typeof member === 'function')
  return (method as Step | undefined)?.bind(hook)
}

function toStep(hook: unknown, builtIns: LoadBuiltIns, option: string): Step {
  if (isClass(hook)) {
    const method = methodOf(new hook())
    if (method) return method
    throw new OptionError(
      `\`${option}\`: the class ${hook.name} needs a \`call\` or \`code\` method.`,
    )
  }
  if (typeof hook === 'function') return hook as Step
  if (typeof hook === 'string') return namedStep(hook, [], builtIns, option)
  const method = methodOf(hook)
  if (method) return method
  const [entry, another] = isRecord(hook) ? Object.entries(hook) : []
  if (entry && !another) return namedStep(entry[0], [entry[1]].flat(), builtIns, option)
  throw new OptionError(
    `\`${option}\` must be a function, an object or class with a \`call\` or \`code\` method, ` +
      `a name, one name mapped to its arguments, or a list of these, but holds ${kindOf(hook)}` +
      (another ? ' with several keys. Give each named hook an object of its own.' : '.'),
  )
}

function namedStep(name: string, args: unknown[], builtIns: LoadBuiltIns, option: string): Step {
  const loading = loadNamed(name, args, builtIns, option, async (hook) => {
    const chain = compileChain(hook, builtIns, name)
    await chain.ready
    return chain.run
  })
  const step: Step = (...hookArgs) => loading.then((run) => run(...hookArgs))
  readiness.set(step, allReady([loading]))
  return step
}
