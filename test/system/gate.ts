// Every build and restart command reports here and waits for its exit code, so a run can be paused.
import { once } from 'node:events'
import net from 'node:net'

/** `perform` does a command's work, and returns its exit code. */
export async function createGate(perform: (kind, sha) => Promise<number>, cleanUp) {
  const sockets = new Set<net.Socket>()
  const gate = {
    /** `{ kind, sha }` of every command so far. */
    seen: [],
    /** The number of the command to hold, counted from 1. */
    holdAt: 0,
    held: undefined as
      | { number: number; release(): void; end(): Promise<unknown>; ended: Promise<unknown> }
      | undefined,
    isBusy: () => sockets.size > 0,
    /** A line for bash. */
    command: (kind) =>
      `exec 3<>/dev/tcp/127.0.0.1/${port} && echo "${kind} $HOOKLINE_SHA" >&3 && ` +
      'read -r code <&3 && [ "$code" = 0 ]',
  }

  const server = net.createServer((socket) => {
    sockets.add(socket)
    const ended = new Promise((resolve) => socket.on('error', () => {}).on('close', resolve))
    void ended.then(() => sockets.delete(socket))
    socket.once('data', async (line) => {
      const [kind, sha] = String(line).trim().split(' ')
      const number = gate.seen.push({ kind, sha })
      const code = await perform(kind, sha)
      const release = () => void socket.end(`${code}\n`)
      const end = () => (socket.destroy(), ended)
      if (number === gate.holdAt) gate.held = { number, release, end, ended }
      else release()
    })
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const { port } = server.address() as net.AddressInfo
  cleanUp(() => {
    server.close()
    for (const socket of sockets) socket.destroy()
  })
  return gate
}
