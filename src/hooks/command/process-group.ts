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

function startWatchdog(): Socket | undefined {
  const child = spawn('/bin/sh', ['-c', WATCHDOG, 'hookline-watchdog'], {
    cwd: '/',
    env: { PATH: process.env.PATH },
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  })
  const forget = (): void => (watchdog = undefined)
  child.on('error', forget).on('exit', forget).unref()
  return (child.stdin as Socket | undefined)?.on('error', () => undefined).unref()
}

function tellWatchdog(change: '+' | '-', leader: number): void {
  try {
    if (watchdog) return void watchdog.write(`${change} ${-leader}\n`)
    watchdog = startWatchdog()
    for (const other of running) watchdog?.write(`+ ${-other}\n`)
  } catch {
    // The machine can start no more processes. The command is running, and the next tries again.
  }
}

/**
 * Kills the process group if this process exits first. Returns a cleanup function.
 * A separate group gets no Ctrl-C, and would keep running in a work tree whose lock has expired.
 * Signal handlers would miss KILL and change how the host shuts down, so a small shell does it.
 */
export function killGroupOnExit(leader: number): () => void {
  if (!HAS_GROUPS) return () => undefined
  running.add(leader)
  tellWatchdog('+', leader)
  return () => {
    running.delete(leader)
    tellWatchdog('-', leader)
  }
}
