import { spawn } from 'node:child_process'
import type { Socket } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'

export const HAS_GROUPS = process.platform !== 'win32'

/** The time from TERM to KILL. It must stay well below the age at which a tree's lock is stale. */
const GRACE_SECONDS = 5

/** Returns whether any process received the signal. */
function signalGroup(leader: number, signal: NodeJS.Signals | 0): boolean {
  try {
    return process.kill(HAS_GROUPS ? -leader : leader, signal)
  } catch {
    return false
  }
}

/** Sends TERM, and KILL to whatever is left after the grace period. */
export async function killGroup(leader: number): Promise<void> {
  const deadline = performance.now() + GRACE_SECONDS * 1000
  signalGroup(leader, 'SIGTERM')
  while (signalGroup(leader, 0)) {
    if (performance.now() > deadline) return void signalGroup(leader, 'SIGKILL')
    await sleep(20)
  }
}

// Each line adds or removes one group: `read` makes a system call for every byte, so lines are short.
// The input ends when this process exits or is killed.
const WATCHDOG = `
  groups=' '
  while read -r change group; do
    if [ "$change" = + ]; then groups="$groups$group "; continue; fi
    case $groups in *" $group "*) groups="\${groups%% $group *} \${groups#* $group }";; esac
  done
  [ "$groups" != ' ' ] || exit 0
  kill -s TERM -- $groups; sleep ${GRACE_SECONDS}; kill -s KILL -- $groups`

const running = new Set<number>()
let watchdog: Socket | undefined

/**
 * Starts the shell that kills running commands when this process ends, unless it is running. Call it
 * before a command's `spawn`, or the command would be unwatched for as long as this one takes.
 *
 * A separate group gets no Ctrl-C, and would keep running in a work tree whose lock has expired.
 * Signal handlers would miss KILL and change how the host shuts down, so a small shell does it.
 */
export function startWatchdog(): void {
  if (!HAS_GROUPS || watchdog) return
  try {
    const child = spawn('/bin/sh', ['-c', WATCHDOG, 'hookline-watchdog'], {
      cwd: '/',
      env: { PATH: process.env.PATH },
      detached: true,
      stdio: ['pipe', 'ignore', 'ignore'],
    })
    const forget = (): void => (watchdog = undefined)
    child.on('error', forget).on('exit', forget).unref()
    watchdog = (child.stdin as Socket | undefined)?.on('error', () => undefined).unref()
    for (const leader of running) watchdog?.write(`+ ${-leader}\n`)
  } catch {
    // The machine can start no more processes. The next command tries again.
  }
}

/** Has the watchdog kill the process group if this process ends first. Returns a cleanup function. */
export function killGroupOnExit(leader: number): () => void {
  running.add(leader)
  watchdog?.write(`+ ${-leader}\n`)
  return () => {
    running.delete(leader)
    watchdog?.write(`- ${-leader}\n`)
  }
}
