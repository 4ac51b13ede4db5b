import { spawn } from 'node:child_process'
import type { ChildProcessWithoutNullStreams, SpawnOptionsWithoutStdio } from 'node:child_process'
import { once } from 'node:events'
import { HAS_GROUPS, startWatchdog } from './process-group.js'

export type Child = ChildProcessWithoutNullStreams & { pid: number }

/** On Windows, only cross-spawn finds `npm.cmd` for `npm` and quotes the arguments for it. */
async function loadSpawn(): Promise<typeof spawn> {
  if (process.platform !== 'win32') return spawn
  return (await import('cross-spawn')).default as typeof spawn
}

/**
 * Starts a program in a process group of its own, and rejects if it cannot be started. `watch` gets
 * the child in the same tick, so that it misses no event.
 */
export async function startProcess<Result>(
  program: string,
  args: readonly string[],
  options: SpawnOptionsWithoutStdio,
  watch: (child: Child) => Promise<Result>,
): Promise<Result> {
  const spawnProgram = await loadSpawn()
  startWatchdog()
  // `detached` also takes away the terminal, so that nothing can prompt on it.
  const child = spawnProgram(program, args, { ...options, detached: HAS_GROUPS, windowsHide: true })
  if (child.pid === undefined) throw (await once(child, 'error'))[0]
  return watch(child as Child)
}
