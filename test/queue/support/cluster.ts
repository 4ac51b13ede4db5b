import { redisQueue } from 'hookline/redis'
import { Cluster } from 'ioredis'
import { expect, onTestFinished } from 'vitest'
import { eventually, freePort, program, start } from '../../support/processes.js'
import { storeOf } from './apps.js'
import { PASSWORD, redisServer } from './redis.js'

/** The hash slot of the queue named `default`. */
export const SLOT = 5718

async function clusterNode() {
  const busPort = await freePort()
  const flags = ['--cluster-enabled', 'yes', '--cluster-port', String(busPort)]
  const replication = ['--masterauth', PASSWORD, '--repl-diskless-sync-delay', '0']
  const server = await redisServer(...flags, ...replication)
  return { ...server, busPort, id: await server.command('CLUSTER', 'MYID') }
}

/**
 * Three primaries, and with `replica` a replica of the first. `SLOT` is the first one's lowest slot,
 * and would be the second one's, so a reshard of one slot between those two moves it.
 */
export async function redisCluster({ replica = false } = {}) {
  const servers = await Promise.all(Array.from({ length: replica ? 4 : 3 }, clusterNode))
  const [first, ...others] = servers
  expect(await first.command('CLUSTER', 'KEYSLOT', 'default')).toBe(SLOT)
  const ranges = [
    [SLOT, 15_999],
    [16_000, 16_383],
    [0, SLOT - 1],
  ]
  for (const [n, range] of ranges.entries()) {
    await servers[n].command('CLUSTER', 'ADDSLOTSRANGE', ...range)
    await servers[n].command('CLUSTER', 'SET-CONFIG-EPOCH', n + 1)
  }
  for (const { port, busPort } of others) {
    await first.command('CLUSTER', 'MEET', '127.0.0.1', port, busPort)
  }
  const redisCli = async (...args) => {
    const env = { ...process.env, REDISCLI_AUTH: PASSWORD }
    const cli = start(program('redis-cli', 'redis-tools'), args.map(String), { env })
    expect(await cli.exited, cli.output()).toBe(0)
  }
  const settled = async () => {
    for (const server of servers) {
      await eventually(async () =>
        expect(await server.command('CLUSTER', 'INFO')).toContain('cluster_state:ok'),
      )
    }
    await eventually(() => redisCli('--cluster', 'check', `127.0.0.1:${first.port}`))
  }
  await settled()
  if (replica) {
    await servers[3].command('CLUSTER', 'REPLICATE', first.id)
    await eventually(async () =>
      expect(await servers[3].command('INFO')).toContain('master_link_status:up'),
    )
  }

  /** Moves `SLOT` as an operator does. */
  const reshard = async (from, to) => {
    await settled()
    const plan = ['--cluster-from', from.id, '--cluster-to', to.id, '--cluster-slots', 1]
    await redisCli('--cluster', 'reshard', `127.0.0.1:${from.port}`, ...plan, '--cluster-yes')
    expect(await to.command('CLUSTER', 'COUNTKEYSINSLOT', SLOT)).toBeGreaterThan(0)
  }

  /** Moves `SLOT` one key at a time, and awaits `beforeKey` before each. */
  const moveKeyByKey = async (from, to, beforeKey) => {
    await to.command('CLUSTER', 'SETSLOT', SLOT, 'IMPORTING', from.id)
    await from.command('CLUSTER', 'SETSLOT', SLOT, 'MIGRATING', to.id)
    for (let moved = 0; ; moved++) {
      const [key] = await from.command('CLUSTER', 'GETKEYSINSLOT', SLOT, 1)
      if (key === undefined) break
      await beforeKey(moved)
      await from.command('MIGRATE', '127.0.0.1', to.port, key, 0, 30_000, 'AUTH', PASSWORD)
    }
    for (const server of [to, from]) await server.command('CLUSTER', 'SETSLOT', SLOT, 'NODE', to.id)
  }

  /** The arguments of ioredis's `Cluster`. */
  const cluster = {
    nodes: servers.map(({ port }) => ({ host: '127.0.0.1', port })),
    options: { redisOptions: { password: PASSWORD }, lazyConnect: true },
  }
  const connection = new Cluster(cluster.nodes, cluster.options)
  onTestFinished(() => connection.disconnect())
  return { ...storeOf(redisQueue, { connection }), servers, cluster, reshard, moveKeyByKey }
}
