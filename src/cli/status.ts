import type { Command } from 'commander'
import type { RouteStatus } from './read-status.js'
import { examples } from './arguments.js'
import { formatTime, print, printJson } from './output.js'

export function define(command: Command): void {
  command
    .argument('<config>', "the server's config")
    .option('--json', 'print it as JSON')
    .addHelpText(
      'after',
      `\nIt exits with 1 if a last attempt failed.\n${examples('hookline status hooks.yaml')}`,
    )
    .action(async (path: string, { json }: { json?: boolean }) => {
      const { hasFailed, readStatus } = await import('./read-status.js')
      const { statuses, isComplete } = await readStatus(path)
      if (json) printJson(statuses)
      else print(...statuses.flatMap(describe))
      if (!isComplete || statuses.some(hasFailed)) process.exitCode = 1
    })
}

function describe({ route, handler, live, liveSince, last, waiting }: RouteStatus): string[] {
  const commit = ({ sha, title }: { sha: string; title?: string }): string =>
    [sha.slice(0, 7), title].filter(Boolean).join(' ')
  let attempt = 'none'
  if (last && 'result' in last) {
    attempt = `${last.result} at ${formatTime(last.at)} (${last.cause}): ${commit(last)}`
  } else if (last) {
    const state = last.cancelled ? 'cancelled' : last.state
    attempt = `${state} at ${formatTime(last.finishedAt ?? 0)} (${last.key}): ${commit(last) || last.event}`
  }
  return [
    handler ? `${route} (${handler})` : route,
    `  Live:    ${live ? `${commit(live)}, since ${formatTime(liveSince ?? live.createdAt)}` : 'no release'}`,
    `  Last:    ${attempt}`,
    ...(last?.error ? [`  Error:   ${last.error}`] : []),
    `  Waiting: ${waiting ?? 'not known'}`,
  ]
}
