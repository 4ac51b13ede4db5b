// Finishes what a killed run left, before a new run or a rollback does anything else.
import { errorMessage } from '../../log/text.js'
import type { DeployRun } from '../deployment/destination.js'
import { SwitchError } from './error.js'
import { readRoot, removeReleases } from './folders.js'
import { checkSwitch, clearSwitch, switchBack } from './switch.js'
import type { RootContext } from './switch.js'

/** `reportOn` ends the `pending` status that the killed run left on its commit. */
export async function recover(
  context: RootContext,
  reportOn: DeployRun['reportOn'] = (_commit, work) => work(),
): Promise<void> {
  const { root, signal } = context
  const [, , , log] = context.args
  const { record, live } = await readRoot(root)
  const { switching } = record
  const isUnchecked = live !== undefined && live.name === switching?.to && !switching.back

  if (isUnchecked) {
    log.warn(`A run was killed after it switched to ${live.name}. Checking that release.`)
    const check = (): Promise<void> => checkSwitch(context, live, switching)
    // A rollback reports no status.
    await (live.state === 'new' ? reportOn(live, check) : check()).catch((error: unknown) => {
      if (signal.aborted || !(error instanceof SwitchError)) throw error
      log.warn(errorMessage(error))
    })
  } else if (switching?.back && switching.from !== null) {
    log.warn(`A run was killed while it switched back from ${switching.to}.`)
    log.warn(await switchBack(context, switching.to, switching.from))
  } else if (switching) await clearSwitch(root)

  for (const entry of record.releases) {
    // The live one has had its status, unless the run was killed on its way back.
    if (entry.state !== 'new' || (entry === live && !switching?.back)) continue
    // A killed replay must not turn the live commit red.
    const isLiveCommit = live?.state === 'good' && live.sha === entry.sha
    await reportOn(entry, () => Promise.resolve(isLiveCommit))
  }
  await removeReleases(root, log, (now) =>
    now.record.releases.filter((one) => one.state !== 'good'),
  )
}
