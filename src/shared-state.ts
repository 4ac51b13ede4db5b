// A process may load hookline more than once: through both `import` and `require`, in several
// bundles, or in two releases.

/** The version of the objects that copies of the package hand each other. 0.2.0's have none. */
export const SHARED_VERSION = 1

/**
 * Returns the one value that a process has under this name. Give a `version` to a value whose shape
 * is no longer 0.2.0's, so that only the copies that understand it share it.
 */
export function sharedState<Value>(name: string, create: () => Value, version?: number): Value {
  const registry = globalThis as Record<symbol, Value | undefined>
  return (registry[Symbol.for(`hookline.${name}${version ? `.v${version}` : ''}`)] ??= create())
}
