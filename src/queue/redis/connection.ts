import type { Queue } from 'bullmq'
import type { Redis } from 'ioredis'
import { messageOf } from '../../log/text.js'
import { closedError, formatError, newerFormat } from '../errors.js'
import type { Address } from './address.js'
import { FORMAT_REFUSAL, SCRIPTS } from './scripts.js'
import type { ScriptName } from './scripts.js'

type Argument = string | number | Buffer
type Script = (...values: Argument[]) => Promise<unknown>

export interface Link {
  client: Redis
  jobs: Queue
}

export const JOBS = 'jobs'
/** A Redis that is frozen never closes its end, and ioredis would wait 2 s for that. */
export const DISCONNECT_MS = 100

/**
 * The connection for records. It connects when it is needed and holds no command back, so that a call
 * fails at once while Redis is away. Callers' deadlines keep the process alive, not its socket.
 */
export class Connection {
  readonly address: Address
  /** The braces keep all of one name's keys in one hash slot. */
  readonly prefix: string
  /** Counts up with each connection made. */
  generation = 0
  #link: Promise<Link> | undefined
  #connecting: Promise<void> | undefined
  #lastError: unknown
  #closed = false

  constructor(address: Address, name: string) {
    this.address = address
    this.prefix = `hookline:{${encodeURIComponent(name)}}`
  }

  async use<Result>(work: (link: Link) => Promise<Result>): Promise<Result> {
    try {
      if (this.#closed) throw closedError()
      const link = await (this.#link ??= this.#makeLink())
      if (this.#closed) throw closedError()
      if (link.client.status !== 'ready') await (this.#connecting ??= this.#connect(link.client))
      return await work(link)
    } catch (error) {
      throw this.#explain(error)
    }
  }

  /** Text in the reply comes as bytes. */
  run<Reply>(name: ScriptName, values: Argument[] = [], wanted?: () => boolean): Promise<Reply> {
    return this.use(({ client }) => {
      if (wanted?.() === false) throw new Error('the write was given up before it began')
      const script = Reflect.get(client, `hookline_${name}Buffer`) as Script
      return script.call(client, `${this.prefix}:`, ...values) as Promise<Reply>
    })
  }

  async close(): Promise<void> {
    this.#closed = true
    const link = await this.#link?.catch(() => undefined)
    await link?.jobs.close()
    link?.client.disconnect()
  }

  async #makeLink(): Promise<Link> {
    const [{ Redis }, { Queue }] = await Promise.all([import('ioredis'), import('bullmq')])
    const client = new Redis(this.address.url, {
      lazyConnect: true,
      retryStrategy: () => null,
      enableOfflineQueue: false,
      autoResendUnfulfilledCommands: false,
      // After a failover, the address may lead to the new primary.
      reconnectOnError: ({ message }) => message.includes('READONLY'),
      connectTimeout: 5000,
      // Else bodies would pile up behind a Redis that is frozen, or a route that has gone.
      socketTimeout: 10_000,
      disconnectTimeout: DISCONNECT_MS,
    })
    client.on('error', (error) => (this.#lastError ??= error))
    for (const { name, lua } of SCRIPTS) {
      client.defineCommand(`hookline_${name}`, { numberOfKeys: 1, lua })
    }
    // With these, BullMQ sends nothing until it is asked to.
    const quiet = { skipMetasUpdate: true, skipVersionCheck: true, skipWaitingForReady: true }
    const jobs = new Queue(JOBS, { connection: client, prefix: this.prefix, ...quiet })
    jobs.on('error', (error) => (this.#lastError ??= error))
    return { client, jobs }
  }

  async #connect(client: Redis): Promise<void> {
    this.#lastError = undefined
    try {
      await client.connect()
      // ioredis goes on in database 0 when the one that was asked for does not exist.
      if (this.#lastError) throw new Error('the handshake failed')
      client.stream.unref()
      this.generation++
    } catch (error) {
      if (client.status === 'ready') client.disconnect()
      throw this.#lastError ?? error
    } finally {
      this.#connecting = undefined
    }
  }

  #explain(error: unknown): Error {
    const place = `${this.prefix} on ${this.address.place}`
    const [refusal, version = ''] = messageOf(error).split(' ')
    if (refusal === FORMAT_REFUSAL && /^[1-9]\d*$/.test(version)) return newerFormat(place, version)
    if (refusal === FORMAT_REFUSAL || refusal === 'WRONGTYPE') {
      return formatError(place, 'is not a hookline queue, so `name` must be another')
    }
    return this.address.explain(error)
  }
}
