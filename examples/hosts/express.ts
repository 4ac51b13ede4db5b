import express from 'express'
import { host, port, webhook } from './webhook.ts'

express().use('/webhook', webhook).listen(port, host)
