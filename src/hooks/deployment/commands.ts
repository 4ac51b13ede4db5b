import type { StepArguments } from '../../chain/hook.js'
import type { ChosenRef } from '../../chain/run.js'
import { blameStep } from '../../log/last-lines.js'
import type { Environment } from '../../log/secrets.js'
import { isRecord } from '../../option-error.js'
import type { CommandResult } from '../command/execute.js'
import type { Collect } from '../command/output.js'
import { OUTSIDE_ANY_REPOSITORY } from '../git/environment.js'
import { compileRun } from '../run.js'

export interface CommandContext extends ChosenRef {
  cwd: string
  env?: Environment
  /** Used unless the command has its own. */
  timeoutMs: number
  signal: AbortSignal | undefined
  collect?: Collect | undefined
}

/** Resolves to `undefined` if no command is set. */
export type DeployStep = (
  args: StepArguments,
  where: CommandContext,
) => Promise<CommandResult | undefined>

/** Compiles an argument list, a function that returns one, or the options of `run`. */
export function compileCommand(option: string, given: unknown): DeployStep {
  if (given === undefined) return () => Promise.resolve(undefined)
  const start = compileRun(option, isRecord(given) ? given : { command: given })
  return (args, { ref, sha, env, ...rest }) =>
    start(args, {
      ...rest,
      env: { ...OUTSIDE_ANY_REPOSITORY, HOOKLINE_REF: ref, HOOKLINE_SHA: sha, ...env },
    }).catch(blameStep(option.replace(/^\w+\./, '')))
}
