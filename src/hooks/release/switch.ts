// Makes a release live, checks it, and switches back if it fails. Each step is recorded before it
// is taken, so that the next run can finish what a killed one began.
import { basename, join, resolve } from 'node:path'
import type { StepArguments } from '../../chain/hook.js'
import { errorMessage } from '../../log/text.js'
import type { CommandContext, DeployStep } from '../deployment/commands.js'
import { SwitchError } from './error.js'
import { findLinked, readRoot, releasePath, setCurrent } from './folders.js'
import type { Snapshot } from './folders.js'
import { readRecord, updateRecord } from './record.js'
import type { Entry, Switch } from './record.js'

const REMEMBERED_FAILURES = 100

/** What one run or rollback needs to work on a root that it has locked. */
export interface RootContext {
  /** With its links resolved. */
  root: string
  args: StepArguments
  signal: AbortSignal
  timeoutMs: number
  restart: DeployStep
  health: DeployStep
}

/** What `current` links to, unless that is a release that never passed its check. */
export function fallbackLink({ link, live }: Snapshot): string | undefined {
  return live && live.state !== 'good' ? undefined : link
}

/** Where and how a command runs for the release in `folder`. */
export function commandContext(
  { root, signal, timeoutMs }: RootContext,
  folder: string,
  release: Entry | undefined,
  previousLink: string | null | undefined,
): CommandContext {
  const env = {
    HOOKLINE_RELEASE: folder,
    HOOKLINE_PREVIOUS_RELEASE: previousLink ? resolve(root, previousLink) : '',
  }
  return { cwd: folder, ref: release?.ref ?? '', sha: release?.sha ?? '', env, signal, timeoutMs }
}

/** Throws a `SwitchError` if the release fails after the switch. */
export async function switchTo(
  context: RootContext,
  release: Entry,
  rejects?: string,
): Promise<void> {
  const { root, signal } = context
  const [, , , log] = context.args
  const from = fallbackLink(await readRoot(root)) ?? null
  const change: Switch = { to: release.name, from, ...(rejects && { rejects }) }
  signal.throwIfAborted()
  await updateRecord(root, (record) => (record.switching = change))
  try {
    await setCurrent(root, join('releases', release.name))
  } catch (error) {
    await clearSwitch(root)
    throw error
  }
  log.info(`Switched ${join(root, 'current')} to ${release.name}.`)
  await checkSwitch(context, release, change)
}

export function clearSwitch(root: string): Promise<void> {
  return updateRecord(root, (record) => (record.switching = undefined))
}

/** Restarts and checks the release that has just become live. */
export async function checkSwitch(
  context: RootContext,
  release: Entry,
  change: Switch,
): Promise<void> {
  const { root, args, signal } = context
  const { name, sha } = release
  const where = commandContext(context, releasePath(root, name), release, change.from)
  try {
    await context.restart(args, where)
    await context.health(args, where)
    signal.throwIfAborted()
  } catch (cause) {
    const wasAborted = signal.aborted
    const what = wasAborted ? 'was aborted' : 'failed'
    const detail = errorMessage(cause).replace(/\.?$/, '.')
    // A release that passed before says nothing about its commit by failing a rollback.
    const failedSha = wasAborted || release.state === 'good' ? undefined : sha
    const outcome = await abandonSwitch(context, change, failedSha).catch(
      (error: unknown) => `Switching back failed too: ${errorMessage(error)}`,
    )
    throw new SwitchError(`The release ${name} ${what} after the switch. ${outcome} ${detail}`, {
      cause,
    })
  }
  await updateRecord(root, (record) => {
    for (const entry of record.releases) if (entry.name === name) entry.state = 'good'
    record.failed = record.failed.filter((one) => one !== sha)
    record.rolledBack = record.rolledBack.filter((one) => one !== sha)
    if (change.rejects) record.rolledBack.push(change.rejects)
    record.switching = undefined
  })
}

/** Returns a sentence that says what is live now. */
async function abandonSwitch(
  context: RootContext,
  change: Switch,
  failedSha: string | undefined,
): Promise<string> {
  const { root } = context
  if ((await readRecord(root)).switching?.to !== change.to) {
    return 'Another process took over the lock, and has dealt with it.'
  }
  // The site comes first: a full disk must not keep a broken release live.
  await updateRecord(root, (record) => {
    record.switching = change.from === null ? undefined : { ...change, back: true }
    if (failedSha === undefined || record.failed.includes(failedSha)) return
    record.failed = [...record.failed, failedSha].slice(-REMEMBERED_FAILURES)
  }).catch(context.args[3].error)
  if (change.from === null) return 'There is no release to switch back to, so it stays live.'
  return switchBack(context, change.to, change.from)
}

/** No abort ends this. Returns a sentence that says what is live now. */
export async function switchBack(
  context: RootContext,
  failed: string,
  link: string,
): Promise<string> {
  const { root, args } = context
  await setCurrent(root, link)
  const previous = findLinked(root, await readRecord(root), link)
  const where = commandContext(context, resolve(root, link), previous, join('releases', failed))
  const restart = await context.restart(args, { ...where, signal: undefined }).then(
    () => '',
    (error: unknown) => `, whose restart failed too (${errorMessage(error)})`,
  )
  await clearSwitch(root).catch(args[3].error)
  return `Switched back to ${basename(link)}${restart}.`
}
