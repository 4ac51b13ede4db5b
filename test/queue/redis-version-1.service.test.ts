import { redisServer } from './support/redis.js'
import { fixtureJson, version1Contract } from './support/version-1.js'

version1Contract(async () => {
  const redis = await redisServer()
  for (const [name, ...values] of fixtureJson('redis-commands.json')) {
    await redis.command(name, ...values)
  }
  return redis
}, 'redis-records.json')
