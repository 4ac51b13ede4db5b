/** The fewest insertions, deletions, replacements and swaps of neighbours that turn `a` into `b`. */
function editDistance(a: string, b: string): number {
  const rows: number[][] = []
  const cell = (i: number, j: number): number => rows[i]?.[j] ?? Infinity
  for (let i = 0; i <= a.length; i++) {
    const row: number[] = (rows[i] = [])
    for (let j = 0; j <= b.length; j++) {
      const isSwap = a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]
      row[j] = Math.min(
        i === 0 || j === 0 ? i + j : cell(i - 1, j - 1) + Number(a[i - 1] !== b[j - 1]),
        cell(i - 1, j) + 1,
        cell(i, j - 1) + 1,
        isSwap ? cell(i - 2, j - 2) + 1 : Infinity,
      )
    }
  }
  return cell(a.length, b.length)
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
