#!/usr/bin/env node
import { createWebhookApp } from 'hookline'
import { runCgi } from 'hookline/cgi'

await runCgi(
  createWebhookApp({
    secret: process.env.WEBHOOK_SECRET,
    hook: (_payload, event, delivery) => {
      console.log(`Received ${event} ${delivery}`) // goes to the server's error log
      return true
    },
  }),
)
