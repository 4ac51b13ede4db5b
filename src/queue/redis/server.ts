// Where Redis is, from `url` or `connection`, and how the queue's own clients connect to it.
import { isIP } from 'node:net'
import type { Cluster, Redis, RedisOptions } from 'ioredis'
import { errorMessage } from '../../log/text.js'
import { OptionError, invalidOption, describeType } from '../../option-error.js'
import { QueueError } from '../errors.js'
import { loadPeer } from '../optional-peer.js'
import { RETRY_MS } from '../waiting.js'

export type Client = Redis | Cluster

/** A `records` client fails at once while Redis is down. A `worker` client waits and reconnects. */
export type Purpose = 'records' | 'worker'

export interface Server {
  /** Names it in messages, with no user or password. */
  readonly place: string
  /** Returns a new client. Only a `worker` client connects by itself. */
  createClient(purpose: Purpose): Promise<Client>
  /** Keeps only an error's text, since ioredis attaches the command, which may be the login. */
  explain(error: unknown): QueueError
}

const LACKS_FEATURE = /unknown (redis )?command|undeclared key/i
const MINIMUM = 'hookline needs Redis 6.2 or later, with scripts that may use undeclared keys.'

const reconnectDelay = (tries: number): number => Math.min(tries * 100, RETRY_MS)

/** These apply to the nodes of a Cluster too. */
const EVERY_SOCKET = {
  connectTimeout: 5000,
  // A Redis that is frozen never closes its end, and ioredis would wait 2 s for that.
  disconnectTimeout: 100,
  // The caller's client may set these otherwise.
  commandTimeout: undefined,
  enableAutoPipelining: false,
  stringNumbers: false,
  replyMapping: 'legacy',
} satisfies RedisOptions

const COMMON: RedisOptions = {
  ...EVERY_SOCKET,
  // After a failover, the address may lead to the new primary.
  reconnectOnError: ({ message }) => message.includes('READONLY'),
  // Makes a Sentinel client leave a primary that is demoted or frozen, and not only a dead one.
  failoverDetector: true,
  role: 'master',
  // Without it, ioredis hangs on a frozen Sentinel, and never asks the next.
  sentinelCommandTimeout: 2000,
}

// `socketTimeout` counts from the last byte received, so a large reply may take longer.
const OPTIONS: Record<Purpose, RedisOptions> = {
  records: {
    ...COMMON,
    lazyConnect: true,
    retryStrategy: () => null,
    sentinelRetryStrategy: () => null,
    autoResendUnfulfilledCommands: false,
    // Else bodies would pile up behind a Redis that is frozen, or a route that has gone.
    socketTimeout: 10_000,
  },
  worker: {
    ...COMMON,
    lazyConnect: false,
    retryStrategy: reconnectDelay,
    sentinelRetryStrategy: reconnectDelay,
    maxRetriesPerRequest: null,
    enableOfflineQueue: true,
    autoResendUnfulfilledCommands: true,
    // Longer than the 10 s for which BullMQ blocks.
    socketTimeout: 30_000,
  },
}

export function isCluster(client: Client): client is Cluster {
  return client.isCluster
}

/**
 * Whether a Cluster slot migration caused the error. ioredis quotes the reply to its last retry.
 */
export function isSlotMoving(error: unknown): boolean {
  return /\b(TRYAGAIN|(ASK|MOVED) \d+)\b|non local key|slot is not stable/.test(errorMessage(error))
}

/** The connections to every primary. */
export function primaries(client: Client): Redis[] {
  return isCluster(client) ? client.nodes('master') : [client]
}

export function checkServer({ url, connection }: { url?: unknown; connection?: unknown }): Server {
  if (connection === undefined) return fromUrl(url)
  if (url !== undefined) throw new OptionError('Give `url` or `connection`, not both.')
  const client = connection as Client
  if (typeof client?.defineCommand !== 'function' || typeof client.duplicate !== 'function') {
    // Not quoted, since it may be a URL or options with a password.
    throw new OptionError(
      `\`connection\` must be an ioredis \`Redis\` or \`Cluster\`, but is ${describeType(connection)}.`,
    )
  }
  const { keyPrefix } = client.options
  if (keyPrefix)
    throw invalidOption('connection', 'a client with no `keyPrefix`: use `name`', keyPrefix)
  return isCluster(client) ? fromCluster(client) : fromClient(client)
}

function fromUrl(option: unknown): Server {
  const parsed = typeof option === 'string' ? parseUrl(option) : undefined
  if (!parsed) {
    throw new OptionError(
      '`url` must look like redis://user:password@host:6379/0 or the same with rediss://, with ' +
        'any special characters in the password percent-encoded' +
        (option && typeof option === 'string' ? '.' : `, but is ${describeType(option)}.`),
    )
  }
  const { url, passwords } = parsed
  const { protocol, hostname, port, pathname } = url
  const place = `${protocol}//${hostname}:${port || 6379}/${Number(pathname.slice(1))}`
  const tls = protocol === 'rediss:' ? { tls: serverName(hostname) } : {}
  return createServer(place, passwords, async (purpose) => {
    const { Redis } = await loadPeer('redisQueue', 'ioredis', () => import('ioredis'))
    return new Redis(url.href, { ...OPTIONS[purpose], ...tls })
  })
}

function parseUrl(text: string): { url: URL; passwords: string[] } | undefined {
  try {
    const url = new URL(text)
    // ioredis decodes both, and would throw later on a stray `%`.
    decodeURIComponent(url.username)
    const passwords = [decodeURIComponent(url.password), url.searchParams.get('password') ?? '']
    // A `/`, `?` or `#` in a password ends the host early, and leaves the `@` after it.
    const whole = /^(\/\d*)?$/.test(url.pathname) && !`${url.search}${url.hash}`.includes('@')
    if (!/^rediss?:$/.test(url.protocol) || !url.hostname || !whole) return undefined
    return { url, passwords }
  } catch {
    return undefined
  }
}

/** ioredis sends no server name (SNI) by itself, and hosted services route by it. */
function serverName(host = ''): { servername?: string } {
  return host.startsWith('[') || isIP(host) ? {} : { servername: host }
}

function fromClient(client: Redis): Server {
  const { host, port, path, db, tls, sentinels, name, password, sentinelPassword } = client.options
  const address = sentinels
    ? `${name} (Sentinel ${formatNode(sentinels[0])})`
    : (path ?? `${host}:${port}`)
  const place = `${tls ? 'rediss' : 'redis'}://${address}/${db}`
  const named = tls && !sentinels ? { tls: { ...serverName(host), ...(tls as object) } } : {}
  return createServer(place, [password, sentinelPassword], (purpose) =>
    Promise.resolve(client.duplicate({ ...OPTIONS[purpose], ...named })),
  )
}

function fromCluster(cluster: Cluster): Server {
  const { redisOptions } = cluster.options
  const [first] = (Reflect.get(cluster, 'startupNodes') ?? []) as unknown[]
  return createServer(`Redis Cluster ${formatNode(first)}`, [redisOptions?.password], (purpose) => {
    const own = { ...EVERY_SOCKET, socketTimeout: OPTIONS[purpose].socketTimeout }
    return Promise.resolve(
      cluster.duplicate([], {
        lazyConnect: purpose === 'records',
        // If this check finds the cluster down, as during a failover, `connect` never settles.
        enableReadyCheck: false,
        scaleReads: 'master',
        enableOfflineQueue: true,
        enableAutoPipelining: false,
        clusterRetryStrategy: purpose === 'worker' ? reconnectDelay : () => null,
        redisOptions: { ...redisOptions, ...own, maxRetriesPerRequest: null },
      }),
    )
  })
}

/** A node is a port, a URL, or an object. */
function formatNode(node: unknown): string {
  if (typeof node === 'string') return node.replace(/^.*@|\?.*$/gs, '')
  if (typeof node === 'number') return String(node)
  const { host = 'localhost', port = 6379 } = (node ?? {}) as { host?: string; port?: number }
  return `${host}:${port}`
}

function createServer(
  place: string,
  passwords: unknown[],
  createClient: Server['createClient'],
): Server {
  const secrets = passwords.filter((one): one is string => typeof one === 'string' && one !== '')
  return {
    place,
    createClient,
    explain(error) {
      if (error instanceof QueueError) return error
      if (isSlotMoving(error))
        return new QueueError(`${place} cannot be used while the queue's hash slot is being moved.`)
      // Connecting to a name with several addresses fails with a code and no message.
      const text = errorMessage(error) || String((error as { code?: unknown }).code)
      const safe = secrets.reduce((rest, password) => rest.replaceAll(password, '***'), text)
      const hint = LACKS_FEATURE.test(text) ? ` ${MINIMUM}` : ''
      return new QueueError(`${place} cannot be used: ${safe.replace(/\.$/, '')}.${hint}`)
    },
  }
}
