import { redisServer } from './support/redis.js'
import { runningContract } from './support/running.js'
import { storingContract } from './support/storing.js'

storingContract(redisServer)
runningContract(redisServer)
