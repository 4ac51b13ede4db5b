// The record of a root's releases. docs/release.md describes the format.
import { open, readFile, rename } from 'node:fs/promises'
import { join } from 'node:path'
import type { Cause } from '../../chain/runner.js'
import { isRecord } from '../../option-error.js'
import { ReleaseError } from './error.js'

const FILE = 'hookline-releases.json'
const VERSION = 1

const MAX_HISTORY = 100

// Fields marked "New" were added after 0.2.0, so they may be missing. 0.2.0 preserves them when it
// rewrites the record.

/** The run that built a release. With this, another process can finish it and report on it. */
export interface Origin {
  cause: Cause
  provider: string
  repository: string
  delivery: string
  verified: boolean
  /** Its record in the queue, if it came from one. */
  queued?: { key: string; round: number } | undefined
}

/** One thing that happened to a root. */
export interface ReleaseEvent {
  /** In milliseconds since 1970. */
  at: number
  /** Why it happened. */
  cause: Cause | 'rollback'
  sha: string
  ref: string
  /** The first line of the commit's message, or `''` if that is not known. */
  title: string
  /** The release's name, unless the run failed before it had one. Its folder may be gone. */
  release?: string | undefined
  result: 'live' | 'failed' | 'switched-back'
  /** Why it is not live, masked and cut short. */
  error?: string | undefined
}

export interface StoredEvent extends ReleaseEvent, Pick<Origin, 'queued'> {
  /** Set if it failed its restart or its check, and not its build. */
  afterSwitch?: true
}

export interface Entry {
  /** The name of its folder in `releases/`. */
  name: string
  sha: string
  ref: string
  createdAt: number
  /** New. */
  title?: string
  /** New. */
  origin?: Origin
  /** Only a `good` one has passed its check. Any other is removed unless it is live. */
  state: 'new' | 'good' | 'discarded'
}

/** Written before `current` changes, and cleared when the result has been checked. */
export interface Switch {
  /** A release's name. */
  to: string
  /** What `current` linked to before, or `null` if there is nothing to switch back to. */
  from: string | null
  /** Set once the check has failed, and the switch back has begun. */
  back?: true
  /** For a rollback: the commit that is declined from then on. */
  rejects?: string
  /** New: how often `restart` has been started. It is reset to 0 for the switch back. */
  restarts?: number
  /** New: how often a recovery has resumed this switch. */
  resumes?: number
  /** New, with `back`: what went wrong. */
  error?: string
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
  /** New. Newest first. */
  history?: StoredEvent[]
}

export function setState(record: ReleaseRecord, name: string, state: Entry['state']): void {
  for (const entry of record.releases) if (entry.name === name) entry.state = state
}

export function addEvent(record: ReleaseRecord, event: Omit<StoredEvent, 'at'>): void {
  record.history = [{ at: Date.now(), ...event }, ...(record.history ?? [])].slice(0, MAX_HISTORY)
}

/**
 * Builds a history event. A release that is already `good` can only be switched to by a rollback.
 */
export function eventFor(
  { name, sha, ref, title = '', origin, state }: Entry,
  result: ReleaseEvent['result'],
  error?: string,
): Omit<StoredEvent, 'at'> {
  const by =
    state === 'good'
      ? { cause: 'rollback' as const }
      : { cause: origin?.cause ?? 'delivery', queued: origin?.queued }
  return { ...by, sha, ref, title, release: name, result, error }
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

/** Also guards against path traversal, since a release's name becomes a path that is removed. */
function isValid(record: unknown): record is ReleaseRecord {
  if (!isRecord(record) || record.version !== VERSION) return false
  const { releases, failed, rolledBack, switching, history = [] } = record
  const isName = (name: unknown): boolean => typeof name === 'string' && /^\w[\w.-]*$/.test(name)
  const isEntry = (entry: unknown): boolean =>
    isRecord(entry) && isName(entry.name) && typeof entry.sha === 'string'
  const isSwitch = (value: unknown): boolean =>
    isRecord(value) && isName(value.to) && (value.from === null || typeof value.from === 'string')
  return (
    Array.isArray(releases) &&
    releases.every(isEntry) &&
    [failed, rolledBack].every(Array.isArray) &&
    Array.isArray(history) &&
    history.every((event) => isRecord(event) && typeof event.sha === 'string') &&
    (switching === undefined || isSwitch(switching))
  )
}

/**
 * Replaces the record. A kill or a power cut leaves the old one or the new one. `confirm` is called
 * at the last moment, and throws if the root may no longer be changed.
 */
export async function writeRecord(
  root: string,
  record: ReleaseRecord,
  confirm: () => Promise<void>,
): Promise<void> {
  const draft = join(root, `${FILE}.new`)
  await confirm()
  const handle = await open(draft, 'w')
  try {
    await handle.writeFile(`${JSON.stringify(record, null, 2)}\n`)
    await handle.sync()
  } finally {
    await handle.close()
  }
  await confirm()
  await rename(draft, join(root, FILE))
}
