import { resolve } from 'node:path'
import type { StepArguments } from '../../chain/hook.js'
import { getRun } from '../../chain/run.js'
import type { Log } from '../../log/log.js'
import { createMask } from '../../log/secrets.js'
import { errorMessage } from '../../log/text.js'
import type { CommandContext, DeployStep } from '../deployment/commands.js'
import type { StatusReporter } from '../status/status.js'
import type { HealthCheck } from './health.js'
import type { Entry } from './record.js'
import type { LockedRoot } from './root.js'

const MAX_ERROR_LENGTH = 500

/** What one run, rollback or recovery needs to work on a root. */
export interface Site {
  readonly root: LockedRoot
  readonly args: StepArguments
  readonly log: Log
  readonly signal: AbortSignal
  readonly timeoutMs: number
  readonly restart: DeployStep | undefined
  readonly health: HealthCheck | undefined
  /** Set if the app that holds the hook runs from one of the root's releases, and so deploys itself. */
  readonly self: { readonly closing: AbortSignal; runsIn(folder: string): boolean } | undefined
  /** The statuses of the run that built a release, which may have been another process's. */
  statusesOf(release: Entry): Promise<StatusReporter>
}

/** Where and how a command runs for the release in `folder`. */
export function commandContext(
  { root, signal, timeoutMs }: Site,
  folder: string,
  release: Entry | undefined,
  previousLink: string | null | undefined,
): CommandContext {
  const env = {
    HOOKLINE_RELEASE: folder,
    HOOKLINE_PREVIOUS_RELEASE: previousLink ? resolve(root.path, previousLink) : '',
  }
  return { cwd: folder, ref: release?.ref ?? '', sha: release?.sha ?? '', env, signal, timeoutMs }
}

/** An error for the history. It keeps both ends, since a command's output ends with its error. */
export function summarize({ args: [, , , , context] }: Site, error: unknown): string {
  const text = createMask(getRun(context).secrets())(errorMessage(error))
  if (text.length <= MAX_ERROR_LENGTH) return text
  const ends = `${text.slice(0, MAX_ERROR_LENGTH * 0.6)}…${text.slice(1 - MAX_ERROR_LENGTH * 0.4)}`
  return ends.replace(/\p{Cs}/gu, '')
}
