// Runs the server as a process: handles signals, watches the config, and prints the URLs.
import { withDeadline } from '../deadline.js'
import { describeThrown, oneLine } from '../log/text.js'
import type { LoadRequest } from './load.js'
import { takeReloadRequests } from './reload-request.js'
import type { ReloadAnswer } from './reload-request.js'
import { describeCause, describeProblem } from './report.js'
import type { Report } from './report.js'
import { Server } from './server.js'

const WATCH_EVERY_MS = 250

/** Runs until a signal stops it, and returns the exit code. */
export async function serve(
  request: LoadRequest,
  printProblems: (report: Report, mask: (text: string) => string) => void,
): Promise<number> {
  const server = new Server(request)
  const { log } = server
  // An unhandled rejection in one hook must not crash the process and every other deploy.
  process.on('unhandledRejection', (error) => {
    log.write('error', `A promise was rejected and nothing handled it: ${describeThrown(error)}`)
  })

  const starting = server.apply()
  let lastReload: Promise<unknown> = starting
  let waiting = false
  let stopping = false
  const reloadSoon = (): void => {
    if (waiting) return
    waiting = true
    lastReload = lastReload.then(async () => {
      waiting = false
      if (!stopping && server.plan) await reloadAndAnswer(server)
    })
  }
  // adnanh/webhook reloads on USR1 too, on which Node would open its debugger.
  process.on('SIGHUP', reloadSoon).on('SIGUSR1', reloadSoon)

  const report = await starting
  printProblems(report, server.secrets.mask)
  if (report.failed) {
    await server.stop({ abort: true })
    return 1
  }
  // A route that has an error is disabled, and a log file must say so too.
  if (server.plan?.settings.logFile) logProblems(server, report)
  const stopped = stopOnSignal(server, () => {
    stopping = true
    return lastReload
  })
  announce(server)
  watch(server, reloadSoon)
  return stopped
}

function announce({ plan, url, log, secrets }: Server): void {
  if (!plan) return
  const { routes, settings } = plan
  const lines = [
    `Listening on ${url} (${plan.format} format)`,
    ...routes.map(({ path, below }) => `  ${url}${path}${below ? ' and all paths below' : ''}`),
    ...(plan.page ? [`  ${url}${plan.page.path} (deliveries page)`] : []),
    ...routes.flatMap(({ page }) =>
      page && page.path !== plan.page?.path ? `  ${url}${page.path} (deliveries page)` : [],
    ),
    ...(plan.metrics ? [`  ${url}${plan.metrics.path} (metrics)`] : []),
    ...(settings.health ? [`  ${url}${settings.health} (health)`] : []),
  ]
  if (settings.logFile) for (const line of lines) log.write('info', line)
  if (!settings.quiet)
    process.stdout.write(lines.map((line) => `${oneLine(secrets.mask(line))}\n`).join(''))
}

function logProblems({ log }: Server, { problems }: Report): void {
  for (const problem of problems) {
    log.write(problem.severity === 'error' ? 'error' : 'warn', describeProblem(problem))
  }
}

async function reloadAndAnswer(server: Server): Promise<void> {
  const complain = (error: unknown): undefined =>
    void server.log.write('warn', `\`hookline reload\` cannot be answered: ${describeCause(error)}`)
  const answer = await Promise.resolve(server.pidFile)
    .then((pidFile) => pidFile && takeReloadRequests(pidFile))
    .catch(complain)
  const result = await reload(server)
  try {
    if (answer) answer(result)
  } catch (error) {
    complain(error)
  }
}

async function reload(server: Server): Promise<ReloadAnswer> {
  const { log } = server
  const problems: ReloadAnswer['problems'][number][] = []
  const note = (severity: 'error' | 'warning', text: string): void => {
    log.write(severity === 'error' ? 'error' : 'warn', text)
    problems.push({ severity, text: server.secrets.mask(text) })
  }
  try {
    // First, so that the log is rotated even when the config is bad.
    log.open()
  } catch (error) {
    note('error', describeCause(error))
  }
  try {
    const report = await server.apply()
    for (const problem of report.problems) note(problem.severity, describeProblem(problem))
    if (!report.failed) {
      const paths = server.plan?.routes.map(({ path }) => path).join(', ')
      log.write('info', `Reloaded. Routes: ${paths || 'none'}`)
      return { isTaken: true, problems }
    }
  } catch (error) {
    note('error', describeThrown(error))
  }
  note('error', 'The new config was refused. The last good one is still in use.')
  return { isTaken: false, problems }
}

/**
 * Polls, since change events are lost when an editor renames, a link is swapped, or the folder is
 * a network or container mount. It waits for two equal polls, so as not to read half a file.
 */
function watch(server: Server, onChange: () => void): void {
  let seen = ''
  let reported = ''
  setInterval(() => {
    const changes = (server.plan?.settings.watch && server.sources?.changes()) || ''
    if (changes === seen && changes !== reported) {
      reported = changes
      if (changes) onChange()
    }
    seen = changes
  }, WATCH_EVERY_MS).unref()
}

/** `endReloads` waits for a reload in progress, since the apps that it creates must be closed too. */
async function stopOnSignal(server: Server, endReloads: () => Promise<unknown>): Promise<number> {
  const { log } = server
  const second = new AbortController()
  const signal = await new Promise<string>((resolve) => {
    let isFirst = true
    const listener = (name: string): void => {
      if (isFirst) resolve(name)
      else second.abort(name)
      isFirst = false
    }
    process.on('SIGTERM', listener).on('SIGINT', listener)
  })

  const drainMs = server.plan?.settings.drainMs ?? 0
  log.write('info', `${signal}: waiting up to ${drainMs} ms for running hooks.`)
  const drained = endReloads().then(() => server.stop())
  const cutShort = await withDeadline(drained, {
    ms: drainMs,
    signal: second.signal,
    onLate: (why) => (why === 'timeout' ? 'The time is up' : `A second ${second.signal.reason}`),
  })
  if (cutShort) {
    log.write('warn', `${cutShort}: aborting the hooks that are still running.`)
    await server.stop({ abort: true })
  }
  await server.hangUp()
  log.write('info', 'Stopped.')
  return cutShort ? 1 : 0
}
