// Looks at the scripts that a route's hooks run.
import { resolve } from 'node:path'
import { warnOfCrlfScript } from '../config/script.js'
import type { Route } from '../format.js'
import type { Place, Report } from '../report.js'
import { findBuiltIns } from './list-hooks.js'

/** A command, as `run` takes it. */
type Step = string[] | { command?: Step; shell?: string; cwd?: string }

const STEP_KEYS = ['beforePull', 'afterPull', 'command', 'build', 'restart', 'health'] as const

type DeployOrRelease = { workTree?: string; root?: string } & Partial<
  Record<(typeof STEP_KEYS)[number], Step | string>
>

export async function checkScripts(route: Route, report: Report): Promise<void> {
  const { options, onFailure, place } = route
  for (const { hook } of findBuiltIns([options.hook, onFailure])) {
    const deploy = (hook.Deploy ?? hook.Release ?? {}) as DeployOrRelease
    const folder = deploy.root ? resolve(deploy.root, 'current') : (deploy.workTree ?? '')
    for (const step of [hook.Run as Step | undefined, ...STEP_KEYS.map((key) => deploy[key])]) {
      // Text is a health check's URL.
      if (typeof step === 'object') await checkStep(step, folder, place, report)
    }
  }
}

async function checkStep(step: Step, folder: string, place: Place, report: Report): Promise<void> {
  if (Array.isArray(step)) return warnOfCrlfScript(step, folder, place, report)
  const cwd = resolve(folder, step.cwd ?? '')
  if (step.command) await checkStep(step.command, cwd, place, report)
  else if (step.shell) await warnOfCrlfScript(step.shell, cwd, place, report)
}
