import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { freePort } from './start-server.js'

export interface RedisServer {
  url: string
  stop(): Promise<unknown>
}

/** Starts a Redis with the settings that the docs ask for. Says so if there is none to start. */
export async function startRedis(folder: string): Promise<RedisServer | undefined> {
  const port = await freePort()
  const settings = `--bind 127.0.0.1 --port ${port} --appendonly yes --appendfsync always`
  const server = spawn('redis-server', [...settings.split(' '), '--save', '', '--dir', folder])
  process.on('exit', () => server.kill('SIGKILL'))
  const started = await new Promise((resolve) => {
    server.on('error', () => resolve(false)).on('exit', () => resolve(false))
    server.stdout.on('data', (line) => /Ready to accept/.test(String(line)) && resolve(true))
  })
  if (!started) {
    console.log('\nredis-server did not start, so the figures for Redis are left out.')
    return undefined
  }
  return {
    url: `redis://127.0.0.1:${port}`,
    stop: () => (server.kill('SIGKILL'), once(server, 'exit')),
  }
}
