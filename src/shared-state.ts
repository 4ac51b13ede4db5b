/**
 * Returns the one value that a process has under this name, even when it has loaded hookline more
 * than once: through both `import` and `require`, or in several bundles.
 */
export function sharedState<Value>(name: string, create: () => Value): Value {
  const registry = globalThis as Record<symbol, Value | undefined>
  return (registry[Symbol.for(`hookline.${name}`)] ??= create())
}
