import { redisServer } from './support/redis.js'
import { causesContract } from './support/causes.js'
import { handlersContract } from './support/handlers.js'
import { endingContract } from './support/ending.js'
import { mishapsContract } from './support/mishaps.js'
import { orderingContract } from './support/ordering.js'
import { runningContract } from './support/running.js'
import { storingContract } from './support/storing.js'

storingContract(redisServer)
runningContract(redisServer)
orderingContract(redisServer)
endingContract(redisServer)
causesContract(redisServer)
handlersContract(redisServer)
mishapsContract(redisServer)
