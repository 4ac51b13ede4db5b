import { sqliteFile } from './support/apps.js'
import { causesContract } from './support/causes.js'
import { endingContract } from './support/ending.js'
import { handlersContract } from './support/handlers.js'
import { mishapsContract } from './support/mishaps.js'
import { orderingContract } from './support/ordering.js'
import { runningContract } from './support/running.js'
import { storingContract } from './support/storing.js'

storingContract(sqliteFile)
runningContract(sqliteFile)
orderingContract(sqliteFile)
endingContract(sqliteFile)
causesContract(sqliteFile)
handlersContract(sqliteFile)
mishapsContract(sqliteFile)
