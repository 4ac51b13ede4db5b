import { sqliteFile } from './support/apps.js'
import { runningContract } from './support/running.js'
import { storingContract } from './support/storing.js'

storingContract(sqliteFile)
runningContract(sqliteFile)
