// The real parts, put together: `hookline serve`, its queue, a remote, a service and a forge.
import { randomUUID } from 'node:crypto'
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { release } from 'hookline/hooks'
import { redisQueue } from 'hookline/redis'
import { sqliteQueue } from 'hookline/sqlite'
import { hookline } from '../cli/in-process.js'
import { ageLock } from '../hooks/forge.js'
import { TOKEN } from '../hooks/status-forge.js'
import { BIN, writeFiles } from '../server/command.js'
import { SECRET } from '../support/app.js'
import { githubHeaders, post } from '../support/http.js'
import { eventually, start, temporaryFolder } from '../support/processes.js'
import { buildRelease } from '../support/releases.js'
import { createGate } from './gate.js'
import { KEEP } from './model.js'
import type { Commit, Delivery } from './model.js'
import { createRemote } from './remote.js'
import { createService } from './service.js'

/**
 * With retries, `orderBy` keeps later deliveries from passing one, so that the order of runs does
 * not depend on timing.
 */
export const SETUPS = {
  recipe: { attempts: 2, orderBy: 'repository', retryBuilds: false },
  retrying: { attempts: 2, orderBy: 'repository', retryBuilds: true },
  unordered: { attempts: 1, retryBuilds: true },
}

export interface SystemOptions {
  setup: keyof typeof SETUPS
  /** From `statusForge`. Systems may share it. */
  forge
  /** Without it, the queue is in SQLite. */
  redisUrl?: string
  /** An earlier release to run in place of `dist/`. It has no `status`, history or `deployed`. */
  release?: string
}

export type System = Awaited<ReturnType<typeof startSystem>>

/** The command changes this process's folder and environment, so only one may run at a time. */
let inProcess: Promise<unknown> = Promise.resolve()

export async function startSystem(options: SystemOptions, commits: Commit[], cleanUp) {
  const { forge, redisUrl } = options
  const folder = temporaryFolder(cleanUp)
  const root = join(folder, 'site')
  const name = randomUUID()
  const repository = `octo/${name}`
  const remote = await createRemote(folder, repository)
  const service = await createService(root, cleanUp)
  const gate = await createGate(async (kind, sha) => {
    if (kind === 'build') return 0
    const flaw = commits.find((commit) => remote.idOf(commit) === sha)?.flaw
    const listens = await service.restart({ keepsOldOnFailure: flaw === 'old-process-stays' })
    return !listens && flaw === 'restart' ? 1 : 0
  }, cleanUp)

  const { retryBuilds, ...queueing } = SETUPS[options.setup]
  const store = redisUrl ? { url: redisUrl } : { file: join(folder, 'deliveries.db') }
  const Release = {
    root,
    url: remote.url,
    branch: 'main',
    keep: KEEP,
    build: ['bash', '--norc', '-c', `${gate.command('build')} && . ./build.sh`],
    restart: ['bash', '--norc', '-c', gate.command('restart')],
    health: { url: service.url, withinMs: 4000, ...(!options.release && { revision: true }) },
    status: { api: forge.api, token: TOKEN },
    ...(!retryBuilds && { retryBuilds }),
  }
  const route = { secret: SECRET, access: 'all', queue: { name }, hook: { Release } }
  const config = {
    host: '127.0.0.1',
    port: 0,
    queue: { ...store, ...queueing, backoffMs: 10, leaseMs: 6000 },
    routes: { '/site': route },
    page: { password: SECRET },
  }
  writeFiles(folder, { 'hooks.json': config })

  const bin = options.release ? join(buildRelease(options.release), 'dist/cli/main.js') : BIN
  const env = { PATH: process.env.PATH, HOME: folder, ...remote.env }
  const processes = []
  const launch = (command) => {
    const spawning = { cwd: folder, env }
    const started = start(process.execPath, [bin, command, 'hooks.json'], spawning, () => {})
    let hasExited = false
    void started.exited.then(() => (hasExited = true))
    processes.push({ ...started, hasExited: () => hasExited })
    return processes.at(-1)
  }
  cleanUp(() => Promise.all(processes.map((one) => one.hasExited() || one.kill())))

  let server
  let url
  async function serve() {
    server = launch('serve')
    url = (await server.printed(/Listening on (\S+) /))[1]
  }
  await serve()
  const queue = (redisUrl ? redisQueue : sqliteQueue)({ ...store, name })
  cleanUp(() => queue.close())
  const bodies = new Map<Delivery, string>()

  /** Returns the answer's reason. */
  async function send(delivery: Delivery, body = bodies.get(delivery)) {
    bodies.set(delivery, body)
    const headers = { ...githubHeaders(body, SECRET), 'x-github-delivery': delivery.name }
    return (await post(`${url}/site`, body, headers)).reason
  }

  return {
    root,
    remote,
    service,
    gate,
    queue,
    /** A hook of the test's own on the server's root, for `list()` and `history()`. */
    hook: release({ root }),
    statuses: () => forge.posts.filter((status) => status.repository === repository),
    log: () => processes.map((one) => one.output()).join('--- another process ---\n'),
    send,
    sendCopy: (delivery: Delivery, original: Delivery) => send(delivery, bodies.get(original)),
    rollBack: () => launch('rollback'),

    async push(delivery: Delivery, before: Commit | undefined) {
      const { commit } = delivery
      await remote.push(commit)
      const payload = {
        ref: 'refs/heads/main',
        before: remote.idOf(before),
        after: remote.idOf(commit),
        forced: commit.parent !== before,
        head_commit: { id: remote.idOf(commit), message: commit.name },
        repository: { full_name: repository, ssh_url: remote.url },
      }
      return send(delivery, JSON.stringify(payload))
    },

    /** Waits until a command is held, or no delivery is left to run. */
    async idle() {
      while (!gate.held) {
        if (server.hasExited()) throw new Error('The server has exited.')
        if (!gate.isBusy()) {
          const { waiting, running } = await queue.stats()
          if (waiting + running === 0) return
        }
        await sleep(40)
      }
    },

    async reload() {
      const count = () => server.output().split('Reloaded.').length
      const before = count()
      server.child.kill('SIGHUP')
      await eventually(() => {
        if (count() === before) throw new Error('The server did not reload.')
      })
    },

    async killAndStart() {
      server.child.kill('SIGKILL')
      await server.exited
      // A command that has only just started may outlive the kill.
      await gate.held?.end()
      if (existsSync(join(root, 'hookline-lock'))) ageLock(root)
      await serve()
    },

    async page() {
      const headers = { authorization: `Basic ${btoa(`me:${SECRET}`)}` }
      return (await fetch(`${url}/deliveries`, { headers })).text()
    },

    status(): ReturnType<typeof hookline> {
      return (inProcess = inProcess.then(() =>
        hookline(['status', 'hooks.json', '--json'], { folder }),
      ))
    },
  }
}
