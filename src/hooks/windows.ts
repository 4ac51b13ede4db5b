// What cannot work safely on Windows. Each gets one warning, and nothing is refused.
import type { AppLog, Log } from '../log/log.js'

const WARNINGS = {
  shell:
    'On Windows, `shell` runs in cmd.exe, which puts the text of %NAME% into the command line. ' +
    'A branch name in such a variable can then run a command. Use `command` with a list of arguments.',
  release:
    'On Windows, a link cannot be renamed over another, so `release` may fail at its switch. ' +
    'Use `deploy`, or run hookline in WSL.',
}

const warned = new Set<string>()

export function warnOnWindows(
  about: keyof typeof WARNINGS,
  log: (Log & Partial<AppLog>) | undefined,
): void {
  if (process.platform !== 'win32' || !log || warned.has(about)) return
  warned.add(about)
  ;(log.notice ?? log.warn)(WARNINGS[about])
}
