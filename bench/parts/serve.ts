// One receiver on loopback, in a process of its own: `serve.ts <receiver> [express]`.
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import express from 'express'
import { HTTP_RECEIVERS } from './receivers.js'

const [name = '', host] = process.argv.slice(2)
const handler = HTTP_RECEIVERS[name]?.()
if (!handler) throw new Error(`There is no receiver named ${name}.`)
const server = createServer(host === 'express' ? express().use(handler) : handler)
server.listen(0, '127.0.0.1', () => process.send?.((server.address() as AddressInfo).port))
process.on('disconnect', () => process.exit())
