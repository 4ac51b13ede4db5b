/**
 * The value at a path such as `commits.0.author.name`, or `undefined`. A key may hold dots itself:
 * at each level the longest key that leads to a value wins. Inherited properties do not count.
 */
export function valueAtPath(root: unknown, path: string): unknown {
  if (typeof root !== 'object' || root === null) return undefined
  const fields = root as Record<string, unknown>
  if (Object.hasOwn(fields, path)) return fields[path]
  for (let dot = path.length - 1; dot >= 0; dot--) {
    if (path[dot] !== '.') continue
    const key = path.slice(0, dot)
    if (!Object.hasOwn(fields, key)) continue
    const value = valueAtPath(fields[key], path.slice(dot + 1))
    if (value !== undefined) return value
  }
  return undefined
}
