import serverless from 'serverless-http'
import { webhook } from './webhook.ts'

export const handler = serverless(webhook)
