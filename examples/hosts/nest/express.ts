import { NestFactory } from '@nestjs/core'
import { host, port, webhook } from '../webhook.ts'

class AppModule {} // your own root module

const app = await NestFactory.create(AppModule)
app.use('/webhook', webhook)
await app.listen(port, host)
