// The least that RFC 3875 asks of a web server: it runs the CGI recipe for each request. As the
// standard allows, stdin stays open after a body of known length.
import { spawn } from 'node:child_process'
import { createServer } from 'node:http'
import { buffer } from 'node:stream/consumers'

function variablesFor({ method, url, headers, socket }) {
  const { pathname, search } = new URL(url, 'http://localhost')
  const fromHeaders = Object.entries(headers).map(([name, value]) => {
    const variable = name.toUpperCase().replaceAll('-', '_')
    return [/^CONTENT_(TYPE|LENGTH)$/.test(variable) ? variable : `HTTP_${variable}`, value]
  })
  return {
    ...Object.fromEntries(fromHeaders),
    GATEWAY_INTERFACE: 'CGI/1.1',
    REQUEST_METHOD: method,
    SCRIPT_NAME: pathname,
    QUERY_STRING: search.slice(1),
    REMOTE_ADDR: headers['x-test-address'] ?? socket.remoteAddress,
    WEBHOOK_SECRET: process.env.WEBHOOK_SECRET,
  }
}

createServer(async (req, res) => {
  const options = { env: variablesFor(req), stdio: ['pipe', 'pipe', 'inherit'] }
  const script = spawn(process.execPath, ['cgi.js'], options)
  script.stdin.on('error', () => {}).on('close', () => req.resume())
  req.pipe(script.stdin, { end: 'transfer-encoding' in req.headers })

  const output = await buffer(script.stdout)
  const headEnd = output.indexOf('\r\n\r\n')
  const lines = output.subarray(0, headEnd).toString().split('\r\n')
  const { Status, ...headers } = Object.fromEntries(lines.map((line) => line.split(/: (.*)/)))
  res.writeHead(parseInt(Status), headers).end(output.subarray(headEnd + 4))
}).listen(Number(process.env.PORT), process.env.HOST)
