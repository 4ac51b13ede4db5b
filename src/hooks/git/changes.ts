// Lists what a checkout will do, and the submodules that a tree has.
import type { Git } from './git.js'

/** `undefined` is a path that is not there. A link counts as a file. */
type Kind = 'file' | 'submodule' | undefined

export interface Change {
  path: string
  from: Kind
  to: Kind
}

export interface IndexEntry {
  path: string
  kind: Kind
  id: string
}

function modeToKind(mode = ''): Kind {
  if (mode === '000000') return undefined
  return mode === '160000' ? 'submodule' : 'file'
}

/** The paths in which `commit` differs from the commit `base`, or else from the index. */
export async function listChanges(git: Git, commit: string, base?: string): Promise<Change[]> {
  const format = ['--raw', '-z', '--no-renames', '--ignore-submodules=none']
  const fields = await git.list(
    base === undefined
      ? ['diff-index', ...format, '--cached', '-R', commit, '--']
      : ['diff-tree', ...format, '-r', base, commit, '--'],
  )
  const changes: Change[] = []
  for (let at = 0; at < fields.length; at += 2) {
    const [from, to] = (fields[at] ?? '').slice(1).split(' ')
    changes.push({ path: fields[at + 1] ?? '', from: modeToKind(from), to: modeToKind(to) })
  }
  return changes
}

export async function listIndex(git: Git): Promise<IndexEntry[]> {
  return (await git.list(['ls-files', '--stage', '-z'])).map((line) => {
    const [mode, id = ''] = line.split(' ', 2)
    return { path: line.slice(line.indexOf('\t') + 1), kind: modeToKind(mode), id }
  })
}
