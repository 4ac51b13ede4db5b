const MAX_ENTRIES = 1024

/** Remembers a function's results for recent keys, since deliveries come from few addresses. */
export function cached<Input, Output>(
  keyFor: (input: Input) => string,
  compute: (input: Input) => Output,
): (input: Input) => Output {
  const results = new Map<string, Output>()
  return (input) => {
    const key = keyFor(input)
    let result = results.get(key)
    if (result !== undefined) return result
    result = compute(input)
    if (results.size === MAX_ENTRIES) results.clear()
    if (result !== undefined) results.set(key, result)
    return result
  }
}
