// Looks at the scripts that a route's hooks run.
import { resolve } from 'node:path'
import { isRecord } from '../../option-error.js'
import { warnOfCrlfScript } from '../config/script.js'
import type { Route } from '../format.js'
import type { Report } from '../report.js'

/** A command, as `run` takes it. */
type Step = string[] | { command?: string[]; shell?: string; cwd?: string }

const STEP_KEYS = ['beforePull', 'afterPull', 'command', 'build', 'restart'] as const

type DeployOrRelease = { workTree?: string; root?: string } & Partial<
  Record<(typeof STEP_KEYS)[number], Step>
>

export async function checkScripts({ options, place }: Route, report: Report): Promise<void> {
  for (const hook of [options.hook].flat()) {
    if (!isRecord(hook)) continue
    const deploy = (hook.Deploy ?? hook.Release ?? {}) as DeployOrRelease
    const folder = deploy.root ? resolve(deploy.root, 'current') : (deploy.workTree ?? '')
    for (const step of [hook.Run as Step | undefined, ...STEP_KEYS.map((key) => deploy[key])]) {
      const run = Array.isArray(step) ? { command: step } : (step ?? {})
      const line = run.command ?? run.shell
      if (line) await warnOfCrlfScript(line, resolve(folder, run.cwd ?? ''), place, report)
    }
  }
}
