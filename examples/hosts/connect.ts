import connect from 'connect'
import { host, port, webhook } from './webhook.ts'

connect().use('/webhook', webhook).listen(port, host)
