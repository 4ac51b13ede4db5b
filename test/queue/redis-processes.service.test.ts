import { loadContract } from './support/load.js'
import { redisServer } from './support/redis.js'
import { workersContract } from './support/workers.js'

workersContract(redisServer)
loadContract(redisServer)
