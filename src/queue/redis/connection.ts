import type { Queue } from 'bullmq'
import { errorMessage } from '../../log/text.js'
import { QueueError, closedError, formatError, newerFormat } from '../errors.js'
import { within } from '../waiting.js'
import type { Argument } from './batch.js'
import { JOBS, checkFit, loadBullMq, patchScripts } from './bullmq.js'
import { FORMAT_REFUSAL, defineScripts, runScript } from './scripts.js'
import type { ScriptName } from './scripts.js'
import { isCluster, isSlotMoving, primaries } from './server.js'
import type { Client, Server } from './server.js'

/** A connection that has been idle for this long is probed before it is used. */
const IDLE_MS = 2000
/** The probe's timeout. It leaves time to reconnect within a write's timeout (`WRITE_MS`). */
const PROBE_MS = 1000

export interface Link {
  client: Client
  jobs: Queue
}

/**
 * The connection for records. It connects lazily and queues no commands while offline, so a call
 * fails at once while Redis is down. Its socket is unref'd: callers' timers keep the process alive.
 */
export class RedisConnection {
  readonly server: Server
  /** The braces keep all of one name's keys in one hash slot. */
  readonly prefix: string
  /** Called for each new connection. */
  onConnect: ((client: Client) => void) | undefined
  #connecting: Promise<Link> | undefined
  #client: Client | undefined
  #link: Link | undefined
  readonly #rejectPending = new Set<(error: Error) => void>()
  #closed = false
  #inUse = 0
  #usedAt = 0
  #probing: Promise<unknown> | undefined

  constructor(server: Server, name: string) {
    this.server = server
    this.prefix = `hookline:{${encodeURIComponent(name)}}`
  }

  readonly bytesRead = (): number =>
    (this.#link ? primaries(this.#link.client) : []).reduce(
      (sum, { stream }) => sum + (stream?.bytesRead ?? 0),
      0,
    )

  /** `work` must be safe to repeat: it runs again on a new connection if an old one proves dead. */
  async use<Result>(work: (link: Link) => Promise<Result>, mayProbe = true): Promise<Result> {
    // The wall clock, which also counts the time for which the process was suspended.
    if (this.#inUse++ === 0 && mayProbe && this.#link && Date.now() - this.#usedAt > IDLE_MS) {
      this.#probing = this.#probe(this.#link)
    }
    try {
      await this.#probing
      const old = this.#link
      if (old) {
        try {
          return await this.#untilDisconnect(work(old))
        } catch (error) {
          if (!isConnectionError(error)) throw error
          if (this.#link === old) this.#disconnect()
        }
      }
      if (this.#closed) throw closedError()
      const link = this.#link ?? (await (this.#connecting ??= this.#connect()))
      return await this.#untilDisconnect(work(link))
    } catch (error) {
      throw this.explain(error)
    } finally {
      this.#inUse--
      this.#usedAt = Date.now()
    }
  }

  run<Reply>(name: ScriptName, values: Argument[] = [], wanted?: () => boolean): Promise<Reply> {
    return this.use(({ client }) => {
      if (wanted?.() === false) throw new QueueError('The write timed out before it began.')
      return runScript<Reply>(client, this.prefix, name, values)
    })
  }

  /** For a worker's regular calls. A test of the connection before each would double their number. */
  poll<Reply>(name: ScriptName, values: Argument[]): Promise<Reply> {
    return this.use(({ client }) => runScript<Reply>(client, this.prefix, name, values), false)
  }

  close(): void {
    this.#closed = true
    this.#disconnect()
  }

  explain(error: unknown): Error {
    const place = `${this.prefix} on ${this.server.place}`
    const [refusal, version = ''] = errorMessage(error).split(' ')
    if (refusal === FORMAT_REFUSAL && /^[1-9]\d*$/.test(version)) return newerFormat(place, version)
    if (refusal === FORMAT_REFUSAL || refusal === 'WRONGTYPE') {
      return formatError(place, 'is not a hookline queue, so `name` must be another')
    }
    return this.server.explain(error)
  }

  /** A firewall may drop an idle connection without a reset, and commands on it then hang. */
  #probe(link: Link): Promise<unknown> {
    const check = (): Promise<unknown> => runScript(link.client, this.prefix, 'check', [])
    return within(PROBE_MS, this.server.place, check).catch(() => {
      if (this.#link === link) this.#disconnect()
    })
  }

  /** A Cluster client that is disconnected while it follows a redirect never settles that command. */
  #untilDisconnect<Result>(working: Promise<Result>): Promise<Result> {
    return new Promise((resolve, reject) => {
      this.#rejectPending.add(reject)
      void working.then(resolve, reject).then(() => this.#rejectPending.delete(reject))
    })
  }

  async #connect(): Promise<Link> {
    let firstError: unknown
    const onError = (error: unknown): void => void (firstError ??= error)
    try {
      const [client, { Queue }] = await Promise.all([
        this.server.createClient('records'),
        loadBullMq(),
      ])
      if (this.#closed) throw closedError()
      this.#client = client
      client.on('error', onError)
      defineScripts(client)
      const lua = patchScripts(client, this.prefix)
      await client.connect()
      // ioredis goes on in database 0 when the one that was asked for does not exist.
      if (firstError) throw new Error('the handshake failed')
      if (this.#closed) throw closedError()
      if (!isCluster(client)) client.stream.unref()
      client.once('end', () => this.#client === client && this.#disconnect())
      // With these, BullMQ sends nothing until it is asked to.
      const quiet = { skipMetasUpdate: true, skipVersionCheck: true, skipWaitingForReady: true }
      const jobs = new Queue(JOBS, { connection: client, prefix: this.prefix, ...quiet })
      jobs.on('error', onError)
      await checkFit(jobs, this.prefix, lua)
      if (this.#closed) throw closedError()
      this.onConnect?.(client)
      return (this.#link = { client, jobs })
    } catch (error) {
      this.#disconnect()
      throw firstError ?? error
    } finally {
      this.#connecting = undefined
    }
  }

  #disconnect(): void {
    const client = this.#client
    this.#link = this.#client = undefined
    client?.disconnect()
    if (!client || !isCluster(client)) return
    for (const reject of this.#rejectPending) reject(new Error('Connection is closed'))
    this.#rejectPending.clear()
  }
}

/** Any error but a reply from Redis. READONLY is the reply of a primary that has been demoted. */
function isConnectionError(error: unknown): boolean {
  if (isSlotMoving(error)) return false
  const { name, message } = error as Error
  return name === 'ReplyError' ? message.includes('READONLY') : !(error instanceof QueueError)
}
