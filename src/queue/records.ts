// Reading and changing stored records, the same for every store. None of it needs a worker.
import { setTimeout as sleep } from 'node:timers/promises'
import { checkCount, checkKeys, invalidOption } from '../option-error.js'
import { branchCommits, formatCommit } from './cancelled-commits.js'
import {
  damagedSummary,
  formatKey,
  parseAbout,
  parseKey,
  readFactsFromBody,
  toRecord,
  toSummary,
} from './format.js'
import type { About, PayloadFacts } from './format.js'
import { Journal } from './journal.js'
import type {
  DeliveryRecord,
  DeliveryState,
  DeliverySummary,
  ListOptions,
  QueueStats,
} from './public-types.js'
import type { ScanOptions, Scanned } from './scan.js'
import { STATES, isFinished } from './store.js'
import type { Head, Store } from './store.js'

const NEWEST = Number.MAX_SAFE_INTEGER
const SEARCH_PAGE = 200
const MAX_CACHED = 10_000
/** A worker checks for a cancel each second, and most hooks stop at once. */
const CANCEL_WAIT_MS = 2000
/** The names of the events in which a built-in provider can find a push. */
const MAY_BE_PUSH = /push|delete|refs_changed|system hook/i

/** Runs one step on the open store, within a timeout. */
export type UseStore = <Result>(step: (store: Store) => Promise<Result>) => Promise<Result>

export class Records {
  readonly #use: UseStore
  /** What was read from the bodies of older records, since a page lists them again and again. */
  readonly #facts = new Map<string, PayloadFacts>()

  constructor(use: UseStore) {
    this.#use = use
  }

  async list(options: ListOptions = {}): Promise<DeliverySummary[]> {
    const query = checkListOptions(options)
    return this.#use(async (store) => {
      const summaries: DeliverySummary[] = []
      for (const head of await store.list(...query))
        summaries.push(summarize(head, await this.#readAbout(store, head)))
      return summaries
    })
  }

  async scan({ word, depth, ...options }: ScanOptions): Promise<Scanned> {
    const [state, before, limit] = checkListOptions(options)
    return this.#use(async (store) => {
      const { heads, deepest } = await store.scan({ state, before, limit, word, depth })
      const deliveries: Scanned['deliveries'] = []
      for (const head of heads) {
        const about = await this.#readAbout(store, head)
        deliveries.push({ ...summarize(head, about), commits: about?.commits })
      }
      return { deliveries, deepest: deepest === undefined ? undefined : formatKey(deepest) }
    })
  }

  async #readAbout(store: Store, head: Head): Promise<About | undefined> {
    const about = tryToParse(head)
    const facts = about && !about.labels && (await this.#readFacts(store, head))
    return facts ? { ...about, ...facts } : about
  }

  get(keyOrId: string): Promise<DeliveryRecord | undefined> {
    return this.#use(async (store) => {
      const seq = await locate(store, keyOrId)
      const row = seq === undefined ? undefined : await store.read(seq)
      return row && toRecord(row)
    })
  }

  replay(keyOrId: string): Promise<boolean> {
    return this.#use(async (store) => {
      const seq = await locate(store, keyOrId)
      return seq !== undefined && store.replay(seq)
    })
  }

  cancel(keyOrId: string): Promise<boolean> {
    return this.#use(async (store) => {
      const seq = await locate(store, keyOrId)
      if (seq === undefined) return false
      for (;;) {
        const head = await readUnfinished(store, seq)
        if (!head) return false
        const about = tryToParse(head)
        const pushes = about && (about.pushes ?? (await this.#readFacts(store, head))?.pushes)
        const commits = branchCommits(pushes ?? [])
        const result = await store.cancel(head, cancelledProgress(head), commits)
        if (result === 'asked') await waitForEnd(store, seq)
        if (result !== 'changed') return true
      }
    })
  }

  async wasCancelled(ref: string, sha: string): Promise<boolean> {
    return (await this.#use((store) => store.findCancelled(formatCommit(ref, sha)))) !== undefined
  }

  async stats(): Promise<QueueStats> {
    const { byState, oldestWaiting } = await this.#use((store) => store.count())
    const oldestWaitingAt = oldestWaiting && tryToParse(oldestWaiting)?.receivedAt
    return { waiting: 0, running: 0, done: 0, declined: 0, failed: 0, ...byState, oldestWaitingAt }
  }

  async newestPush(ref: string, repository = ''): Promise<string | undefined> {
    const name = repository.toLowerCase()
    for (let before = NEWEST; ;) {
      const heads = await this.#use((store) => store.list(undefined, before, SEARCH_PAGE))
      for (const head of heads) {
        before = head.seq
        const about = tryToParse(head)
        if (!about || (name && about.repository && about.repository.toLowerCase() !== name))
          continue
        let { pushes } = about
        if (!pushes && MAY_BE_PUSH.test(about.event)) {
          pushes = (await this.#use((store) => this.#readFacts(store, head)))?.pushes
        }
        const push = pushes?.findLast(([pushed]) => pushed === ref)
        if (push) return push[1]
      }
      if (heads.length < SEARCH_PAGE) return undefined
    }
  }

  async #readFacts(store: Store, head: Head): Promise<PayloadFacts | undefined> {
    // `seq` alone is not unique: it restarts at 1 if the store is replaced.
    const key = `${head.seq} ${head.about}`
    if (this.#facts.has(key)) return this.#facts.get(key)
    const row = await store.read(head.seq)
    if (!row) return undefined
    if (this.#facts.size >= MAX_CACHED) this.#facts.clear()
    // Clone, since a V8 substring would keep the whole payload in memory.
    const facts = structuredClone(readFactsFromBody(row))
    this.#facts.set(key, facts)
    return facts
  }
}

function tryToParse(head: Head): About | undefined {
  try {
    return parseAbout(head)
  } catch {
    return undefined
  }
}

function summarize(head: Head, about: About | undefined): DeliverySummary {
  try {
    return toSummary(head, about)
  } catch {
    return damagedSummary(head)
  }
}

function cancelledProgress(head: Head): string {
  try {
    return new Journal({ ...head, log: '' }).cancel().progress
  } catch {
    // A damaged record can be cancelled too.
    return new Journal({ ...head, progress: '', log: '' }).cancel().progress
  }
}

async function readUnfinished(store: Store, seq: number): Promise<Head | undefined> {
  const [head] = await store.list(undefined, seq + 1, 1)
  return head?.seq === seq && !isFinished(head.state) ? head : undefined
}

async function waitForEnd(store: Store, seq: number): Promise<void> {
  const end = performance.now() + CANCEL_WAIT_MS
  // The cancel is stored, so an error here must not make it look as if it had failed.
  while (performance.now() < end && (await readUnfinished(store, seq).catch(() => undefined))) {
    await sleep(50)
  }
}

async function locate(store: Store, keyOrId: unknown): Promise<number | undefined> {
  if (typeof keyOrId !== 'string') {
    throw invalidOption('keyOrId', "a record's key or a delivery id", keyOrId)
  }
  return keyOrId === '' ? undefined : (parseKey(keyOrId) ?? store.find(keyOrId))
}

function checkListOptions(
  options: ListOptions,
): [state: DeliveryState | undefined, before: number, limit: number] {
  checkKeys('list', options, ['state', 'limit', 'before'])
  const { state, limit = 50, before } = options
  if (state !== undefined && !STATES.includes(state)) {
    throw invalidOption('state', `one of ${STATES.join(', ')}`, state)
  }
  const seq = before === undefined ? NEWEST : parseKey(String(before))
  if (seq === undefined) throw invalidOption('before', "a record's key, such as rec_17", before)
  return [state, seq, checkCount('limit', limit)]
}
