import type { IncomingMessage, ServerResponse } from 'node:http'
import { Controller, Post, Req, Res } from '@nestjs/common'
import { webhook } from '../webhook.ts'

@Controller('webhook')
export class WebhookController {
  @Post()
  receive(@Req() request: IncomingMessage, @Res() response: ServerResponse) {
    webhook(request, response)
  }
}
