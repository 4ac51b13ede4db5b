// Looks at the scripts that a route's hooks run.
import { resolve } from 'node:path'
import { isRecord } from '../../option-error.js'
import { warnOfCrlfScript } from '../config/script.js'
import type { Route } from '../format.js'
import type { Report } from '../report.js'

/** A command, as `run` takes it. */
type Step = string[] | { command?: string[]; shell?: string; cwd?: string }

export async function checkScripts({ options, place }: Route, report: Report): Promise<void> {
  for (const hook of [options.hook].flat()) {
    if (!isRecord(hook)) continue
    const {
      workTree = '',
      beforePull,
      afterPull,
      command,
    } = (hook.Deploy ?? {}) as {
      workTree?: string
    } & Partial<Record<'beforePull' | 'afterPull' | 'command', Step>>
    for (const step of [hook.Run as Step | undefined, beforePull, afterPull, command]) {
      const run = Array.isArray(step) ? { command: step } : (step ?? {})
      const line = run.command ?? run.shell
      if (line) await warnOfCrlfScript(line, resolve(workTree, run.cwd ?? ''), place, report)
    }
  }
}
