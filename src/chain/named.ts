import { OptionError } from '../option-error.js'
import { errorMessage, quote } from '../log/text.js'

const BUILT_IN_NAMES = ['When', 'Run', 'Clone', 'Deploy', 'Release'] as const

export type BuiltInFactories = Record<(typeof BUILT_IN_NAMES)[number], (options: never) => unknown>

/** The built-in hooks bring heavy dependencies, so they load only when one is named. */
export type LoadBuiltIns = () => Promise<Partial<BuiltInFactories>>

type Constructor = new (...args: unknown[]) => unknown

/** A named hook did not load, or refused its arguments. */
class HookLoadError extends Error {
  readonly code = 'ERR_HOOKLINE_HOOK_LOAD'

  constructor(name: string, cause: unknown) {
    const why = errorMessage(cause).replace(/^hookline: /, '')
    super(`The hook ${quote(name)} could not be loaded: ${why}`, { cause })
  }
}

/** A class, or a constructor function whose prototype has a hook's method. */
export function isClass(value: unknown): value is Constructor {
  if (typeof value !== 'function') return false
  const prototype = value.prototype as { call?: unknown; code?: unknown } | undefined
  if (!prototype) return false
  if (typeof prototype.call === 'function' || typeof prototype.code === 'function') return true
  return /^class\b/.test(Function.prototype.toString.call(value))
}

/** Throws at once for an unknown name. Any later error rejects, as a `HookLoadError`. */
export function loadNamed<Compiled>(
  name: string,
  args: unknown[],
  builtIns: LoadBuiltIns,
  option: string,
  compile: (hook: unknown) => Promise<Compiled>,
): Promise<Compiled> {
  const builtIn = BUILT_IN_NAMES.find((known) => known === name)
  if (!builtIn && !/^\+./.test(name)) {
    throw new OptionError(
      `\`${option}\` names ${quote(name)}, but the built-in hooks are ${BUILT_IN_NAMES.join(', ')}, All. ` +
        "Name a module of your own with a plus, as in '+./notify.js'.",
    )
  }
  const hook = builtIn
    ? builtIns().then((factories) => make(factories[builtIn], args))
    : fromModule(name.slice(1), args)
  return hook.then(compile).catch((error: unknown) => {
    throw new HookLoadError(name, error)
  })
}

async function fromModule(specifier: string, args: unknown[]): Promise<unknown> {
  // Read before the first `await`, since the program may change directory after the set-up.
  const directory = process.cwd()
  const { importDefault } = await import('./module-hook.js')
  const exported = await importDefault(specifier, directory)
  return args.length > 0 ? make(exported, args) : exported
}

function make(factory: unknown, args: unknown[]): unknown {
  if (isClass(factory)) return new factory(...args)
  if (typeof factory === 'function') return (factory as (...args: unknown[]) => unknown)(...args)
  throw new Error('it was given arguments, but is neither a class nor a function')
}
