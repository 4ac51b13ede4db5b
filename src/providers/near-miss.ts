/** The number of inserted, deleted, replaced or swapped letters between two words. */
export function editDistance(a: string, b: string): number {
  let twoAbove: number[] = []
  let above = Array.from({ length: b.length + 1 }, (_, column) => column)
  for (let row = 1; row <= a.length; row++) {
    const current = [row]
    for (let column = 1; column <= b.length; column++) {
      const swapped = a[row - 1] === b[column - 2] && a[row - 2] === b[column - 1]
      current[column] = Math.min(
        (above[column] as number) + 1,
        (current[column - 1] as number) + 1,
        (above[column - 1] as number) + Number(a[row - 1] !== b[column - 1]),
        swapped ? (twoAbove[column - 2] ?? Infinity) + 1 : Infinity,
      )
    }
    twoAbove = above
    above = current
  }
  return above[b.length] as number
}

/** `unlocked` is not a typo of `locked`, and a sender may add such an action at any time. */
const withoutNegation = (name: string): string => name.replace(/(?<=[.:_])(un|de|re)/g, '')

/** Returns the known name that this one seems to be a typo of. */
export function findNearMiss(name: string, known: readonly string[]): string | undefined {
  if (known.includes(name)) return undefined
  if (known.includes(`${name}ed`)) return `${name}ed`
  // A short word is two edits away from many others.
  const allowed = name.length < 10 ? 1 : 2
  const near = known
    .filter((one) => Math.abs(one.length - name.length) <= allowed)
    .map((one) => ({ one, distance: editDistance(name.replaceAll('-', '_'), one) }))
    .filter(
      ({ one, distance }) => distance <= allowed && withoutNegation(one) !== withoutNegation(name),
    )
    .sort((a, b) => a.distance - b.distance)
  if (near[0]) return near[0].one
  // An event that is misspelled, with an action that is not known.
  const [, event, action] = /^([^.]+)(\..+)$/.exec(name) ?? []
  const meant = event && findNearMiss(event, known)
  return meant && meant + action
}
