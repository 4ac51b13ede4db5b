import { createServer } from 'node:http'
import { host, port, webhook } from './webhook.ts'

createServer(webhook).listen(port, host)
