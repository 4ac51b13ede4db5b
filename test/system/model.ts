// What the manual promises of a queued `release`, with no I/O. It must not be derived from src/.

export const KEEP = 3

export interface Commit {
  name: string
  parent: Commit | undefined
  /** `restart`: it exits, and so does the restart command. The others only fail the health check. */
  flaw?: 'build' | 'restart' | 'exits' | 'old-process-stays'
}

export interface Delivery {
  name: string
  commit: Commit
  state: 'waiting' | 'done' | 'declined' | 'failed'
  cause: 'delivery' | 'redelivery' | 'replay'
  /** Runs and failures since it was last queued. */
  attempts: number
  failures: number
  kills: number
  cancelled: boolean
  /** The commits that its runs built. */
  built: Commit[]
  deployed?: { commit: Commit; result: string }
}

/** One build of a commit, from its first command until it is live or has failed. */
interface Build {
  commit: Commit
  cause: string
  delivery: Delivery
  phase: 'build' | 'restart' | 'switch-back'
  restarts: number
  restartsBack: number
}

export class Model {
  commits: Commit[] = []
  tip: Commit | undefined
  isRemoteAway = false

  deliveries: Delivery[] = []
  /** The unfinished deliveries, in the order in which they run. */
  line: Delivery[] = []

  /** Those that passed their check and are kept, oldest first. */
  releases: Build[] = []
  live: Build | undefined
  /** What `current` holds. It is not live if it failed with no release to switch back to. */
  current: Commit | undefined
  /** Oldest first. */
  history: { cause: string; commit: Commit; result: string }[] = []
  statuses = new Map<Commit, string>()
  /** Every build and restart command so far, as in `build c3`. */
  commands: string[] = []
  /** The commits that have been live since the last rollback. */
  liveSinceRollback = new Set<Commit>()

  /** The command that is running, while a run is paused. */
  pausedAt: Build['phase'] | undefined
  /** Whether that command is part of finishing a killed run. */
  isRecovering = false
  runsStarted = 0

  #options
  #run: Generator<Build['phase']> | undefined
  #build: Build | undefined
  #failedCheck = new Set<Commit>()
  #rolledBack = new Set<Commit>()
  /** The delivery whose cancel holds each commit back. */
  #cancelled = new Map<Commit, Delivery>()

  constructor(options: { attempts: number; retryBuilds: boolean }) {
    this.#options = options
  }

  commit(parent: Commit | undefined, flaw?: Commit['flaw']) {
    const commit = { name: `c${this.commits.length + 1}`, parent, flaw }
    this.commits.push(commit)
    return commit
  }

  push(commit: Commit) {
    this.tip = commit
    return this.deliver(commit)
  }

  deliver(commit: Commit) {
    const delivery = { name: `d${this.deliveries.length + 1}`, commit, built: [] } as Delivery
    this.deliveries.push(delivery)
    this.enqueue(delivery, 'delivery')
    return delivery
  }

  enqueue(delivery: Delivery, cause: Delivery['cause']) {
    const counts = { attempts: 0, failures: 0, kills: 0, deployed: undefined }
    Object.assign(delivery, { state: 'waiting', cause, cancelled: false, ...counts })
    if (this.#cancelled.get(delivery.commit) === delivery) this.#cancelled.delete(delivery.commit)
    this.line.push(delivery)
  }

  cancel(delivery: Delivery) {
    delivery.cancelled = true
    this.#cancelled.set(delivery.commit, delivery)
    if (delivery !== this.line[0]) return this.#finish(delivery, 'failed')
    while (this.#run) this.#next()
  }

  /** Kills the server and starts it again. */
  kill() {
    if (this.#run) this.line[0].kills++
    this.#run = this.pausedAt = undefined
  }

  /** Returns the release that is then live, or `undefined` if there is none to go back to. */
  rollBack() {
    const older = this.releases
      .slice(0, this.live ? this.releases.indexOf(this.live) : undefined)
      .filter(({ commit }) => !this.#rolledBack.has(commit))
    const target = older.findLast(({ commit }) => commit !== this.live?.commit) ?? older.at(-1)
    if (!target) return undefined
    if (target.commit !== this.live.commit) this.#rolledBack.add(this.live.commit)
    this.live = target
    this.current = target.commit
    this.liveSinceRollback = new Set([target.commit])
    this.commands.push(`restart ${target.commit.name}`)
    this.history.push({ cause: 'rollback', commit: target.commit, result: 'live' })
    return target
  }

  /** Runs deliveries until one is at this command, or none is left. */
  runUntil(pause?: Build['phase']) {
    while (this.line.length > 0 && (pause === undefined || this.pausedAt !== pause)) this.#next()
  }

  #next() {
    this.#run ??= this.#attempt(this.line[0])
    const { value, done } = this.#run.next()
    this.pausedAt = value
    if (done) this.#run = undefined
  }

  *#attempt(delivery: Delivery) {
    this.runsStarted++
    delivery.attempts++
    const { commit, result, isFinal } = yield* this.#deploy(delivery)
    delivery.deployed = { commit, result }
    if (delivery.cancelled) this.#finish(delivery, 'failed')
    else if (result === 'live' || result === 'unchanged') this.#finish(delivery, 'done')
    else if (result === 'skipped') this.#finish(delivery, 'declined')
    else if (isFinal || ++delivery.failures === this.#options.attempts) {
      this.#finish(delivery, 'failed')
    }
  }

  #finish(delivery: Delivery, state: Delivery['state']) {
    delivery.state = state
    this.line.splice(this.line.indexOf(delivery), 1)
  }

  *#deploy(delivery: Delivery) {
    const recovered = yield* this.#recover()
    const cause = delivery.attempts > 1 ? 'retry' : delivery.cause
    if (this.isRemoteAway) {
      const { commit } = delivery
      this.history.push({ cause, commit, result: 'failed' })
      if (commit !== this.live?.commit) this.statuses.set(commit, 'failure')
      return { commit, result: 'failed' }
    }

    const commit = this.tip
    if (recovered?.commit === commit) return recovered
    const isNamed = delivery.commit === commit
    const order = (one) => this.deliveries.indexOf(one)
    if (
      isNamed &&
      commit !== this.live?.commit &&
      order(this.#cancelled.get(commit)) < order(delivery)
    ) {
      this.#cancelled.delete(commit)
    }
    if (commit === this.live?.commit) {
      const rebuilds = delivery.cause === 'replay' && (isNamed || delivery.built.includes(commit))
      if (!rebuilds) {
        if (cause === 'retry') this.statuses.set(commit, 'success')
        return { commit, result: 'unchanged' }
      }
    } else if (this.#rolledBack.has(commit) || (!isNamed && this.#failedCheck.has(commit))) {
      return { commit, result: 'skipped' }
    }
    const isCancelledPush = () => this.#cancelled.has(commit)
    if (isCancelledPush()) return { commit, result: 'skipped' }

    this.#build = { commit, cause, delivery, phase: 'build', restarts: 0, restartsBack: 0 }
    delivery.built.push(commit)
    yield* this.#command('build', commit)
    if (delivery.cancelled || commit.flaw === 'build') {
      return { ...this.#end('failed'), isFinal: !this.#options.retryBuilds }
    }
    if (isCancelledPush()) return { ...this.#end('failed'), result: 'skipped' }
    return yield* this.#switch()
  }

  /** Ends the build that a kill interrupted. Returns its result if it had got to its switch. */
  *#recover() {
    const build = this.#build
    if (!build) return undefined
    if (build.phase === 'build') {
      this.#end('failed')
      if (build.commit === this.live?.commit) this.statuses.set(build.commit, 'success')
      return undefined
    }
    this.isRecovering = true
    const result = yield* build.phase === 'switch-back' ? this.#switchBack() : this.#switch()
    this.isRecovering = false
    return result
  }

  *#switch() {
    const build = this.#build
    const { commit } = build
    this.current = commit
    // After two restarts, the check alone decides.
    if (build.restarts++ < 2) yield* this.#command('restart', commit)
    if (build.delivery.cancelled) return yield* this.#switchBack()
    if (commit.flaw) {
      this.#failedCheck.add(commit)
      return yield* this.#switchBack()
    }
    this.#failedCheck.delete(commit)
    this.live = build
    this.liveSinceRollback.add(commit)
    this.releases.push(build)
    this.#prune()
    return this.#end('live')
  }

  *#switchBack() {
    if (!this.live) return this.#end('failed')
    this.current = this.live.commit
    if (this.#build.restartsBack++ < 2) yield* this.#command('switch-back', this.live.commit)
    return this.#end('switched-back')
  }

  *#command(phase: Build['phase'], commit: Commit) {
    this.#build.phase = phase
    this.commands.push(`${phase === 'build' ? 'build' : 'restart'} ${commit.name}`)
    yield phase
  }

  #end(result: string) {
    const { commit, cause } = this.#build
    this.#build = undefined
    this.history.push({ cause, commit, result })
    this.statuses.set(commit, result === 'live' ? 'success' : 'failure')
    return { commit, result, isFinal: true }
  }

  #prune() {
    if (this.releases.length <= KEEP) return
    const older = this.releases.slice(0, -1)
    const buildsOf = (commit) => this.releases.filter((one) => one.commit === commit).length
    const removed =
      older.find(({ commit }) => this.#rolledBack.has(commit)) ??
      older.find(({ commit }) => commit === this.live.commit) ??
      older.find(({ commit }) => buildsOf(commit) > 1) ??
      older[0]
    this.releases.splice(this.releases.indexOf(removed), 1)
  }
}
