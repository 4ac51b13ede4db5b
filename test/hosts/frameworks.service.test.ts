import { answersTable } from './support/answers-table.js'
import { underNode } from './support/launch.js'

const recipe = (file, packages = {}) => ({ packages, start: underNode([file]) })

answersTable('node:http', recipe('node-http.ts'))
answersTable('Express 4', recipe('express.ts', { express: 'express4' }))
answersTable('Express 5', recipe('express.ts', { express: 'express' }))
answersTable('Connect', recipe('connect.ts', { connect: 'connect' }))
answersTable('Fastify', recipe('fastify.ts', { fastify: 'fastify' }))
answersTable('Koa', recipe('koa.ts', { koa: 'koa' }))
answersTable('Hono', recipe('hono.ts', { hono: 'hono', '@hono/node-server': '@hono/node-server' }))
