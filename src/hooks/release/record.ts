// The record of a root's releases. docs/release.md describes the format.
import { open, readFile, rename } from 'node:fs/promises'
import { join } from 'node:path'
import { isRecord } from '../../option-error.js'
import { ReleaseError } from './error.js'

const FILE = 'hookline-releases.json'
const VERSION = 1

export interface Entry {
  /** The name of its folder in `releases/`. */
  name: string
  sha: string
  ref: string
  createdAt: number
  /** Only a `good` one has passed its check. Any other is removed unless it is live. */
  state: 'new' | 'good' | 'discarded'
}

/** Written before `current` changes, and cleared when the result has been checked. */
export interface Switch {
  /** A release's name. */
  to: string
  /** What `current` linked to before, or `null` if there is nothing to switch back to. */
  from: string | null
  /** Set once the check has failed, and the way back has begun. */
  back?: true
  /** For a rollback: the commit that is declined from then on. */
  rejects?: string
}

export interface ReleaseRecord {
  version: typeof VERSION
  /** Oldest first. */
  releases: Entry[]
  /** The commits that failed their check. */
  failed: string[]
  /** The commits that were rolled back by hand. */
  rolledBack: string[]
  switching?: Switch | undefined
}

export async function readRecord(root: string): Promise<ReleaseRecord> {
  const file = join(root, FILE)
  let record: unknown
  try {
    record = JSON.parse(await readFile(file, 'utf8'))
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException
    if (code === 'ENOENT') return { version: VERSION, releases: [], failed: [], rolledBack: [] }
    if (code !== undefined) throw error
  }
  if (isRecord(record) && typeof record.version === 'number' && record.version > VERSION) {
    throw new ReleaseError(
      `${file} has format version ${record.version}, and this hookline reads ${VERSION}. Upgrade it.`,
    )
  }
  if (isValid(record)) return record
  throw new ReleaseError(
    `${file} is damaged. Restore it, or remove it: \`current\` then stays as it is, and the ` +
      'releases that are there are neither listed nor removed.',
  )
}

/** Names become paths that are removed, so none may lead out of `releases/`. */
function isValid(record: unknown): record is ReleaseRecord {
  if (!isRecord(record) || record.version !== VERSION) return false
  const { releases, failed, rolledBack, switching } = record
  const isName = (name: unknown): boolean => typeof name === 'string' && /^\w[\w.-]*$/.test(name)
  const isEntry = (entry: unknown): boolean =>
    isRecord(entry) && isName(entry.name) && typeof entry.sha === 'string'
  const isSwitch = (value: unknown): boolean =>
    isRecord(value) && isName(value.to) && (value.from === null || typeof value.from === 'string')
  return (
    Array.isArray(releases) &&
    releases.every(isEntry) &&
    [failed, rolledBack].every(Array.isArray) &&
    (switching === undefined || isSwitch(switching))
  )
}

/** Changes the record as it is on disk. A kill or a power cut leaves the old one or the new one. */
export async function updateRecord(
  root: string,
  change: (record: ReleaseRecord) => unknown,
): Promise<void> {
  const record = await readRecord(root)
  change(record)
  const draft = join(root, `${FILE}.new`)
  const handle = await open(draft, 'w')
  try {
    await handle.writeFile(`${JSON.stringify(record, null, 2)}\n`)
    await handle.sync()
  } finally {
    await handle.close()
  }
  await rename(draft, join(root, FILE))
}
