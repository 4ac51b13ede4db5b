import { NestFactory } from '@nestjs/core'
import { FastifyAdapter } from '@nestjs/platform-fastify'
import { host, port, webhook } from '../webhook.ts'

class AppModule {} // your own root module

const app = await NestFactory.create(AppModule, new FastifyAdapter())
app.use('/webhook', webhook)
await app.listen(port, host)
