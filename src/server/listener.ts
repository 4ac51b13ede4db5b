import { once } from 'node:events'
import http from 'node:http'
import https from 'node:https'
import { isIPv6 } from 'node:net'
import type { AddressInfo } from 'node:net'
import type { SecureContextOptions } from 'node:tls'
import type { RequestHandler } from 'express'
import { withDeadline } from '../deadline.js'
import { expressApp } from './express-app.js'
import type { Plan } from './load.js'
import { Failure, describeCause } from './report.js'

const CAUSES: Record<string, string> = {
  EACCES: 'ports below 1024 need a privilege. Choose another with --port',
  EADDRINUSE: 'the port is in use. Stop what has it, or choose another with --port',
  EADDRNOTAVAIL: 'this machine has no such address. Choose another with --host',
  ENOTFOUND: 'that name is not known. Choose an address with --host',
}

export interface Listener {
  readonly url: string
  /** New connections get this certificate. */
  renew(certificate: SecureContextOptions): void
  /** Takes no more connections. */
  close(): void
  /** Ends the connections that are left, once their answers have had a moment to leave. */
  hangUp(): Promise<void>
}

export function serverUrl({ settings: { host, port, tls } }: Plan, boundPort = port): string {
  return `${tls ? 'https' : 'http'}://${isIPv6(host) ? `[${host}]` : host}:${boundPort}`
}

export async function listen(
  plan: Plan,
  handler: RequestHandler,
  onError: (error: Error) => void,
): Promise<Listener> {
  const { certificate, settings } = plan
  const { app, classes } = expressApp(handler)
  const server = certificate
    ? https.createServer({ ...certificate, ...classes }, app)
    : http.createServer(classes, app)
  try {
    await once(server.listen(settings.port, settings.host), 'listening')
  } catch (error) {
    const cause = CAUSES[(error as NodeJS.ErrnoException).code ?? ''] ?? describeCause(error)
    throw new Failure(`Cannot listen on ${serverUrl(plan)}: ${cause}.`)
  }
  server.on('error', onError)
  const closed = new Promise((resolve) => server.once('close', resolve))
  return {
    url: serverUrl(plan, (server.address() as AddressInfo).port),
    renew: (next) => (server as Partial<https.Server>).setSecureContext?.(next),
    close: () => void server.close(),
    async hangUp() {
      server.closeIdleConnections()
      await withDeadline(closed, { ms: 1000, onLate: () => undefined, unref: true })
      server.closeAllConnections()
    },
  }
}
