// Builds hooks and requests, and reads back what a command received.
import { createHmac } from 'node:crypto'
import { existsSync, readFileSync } from 'node:fs'
import http from 'node:http'
import { join, relative } from 'node:path'
import { eventually } from '../../support/processes.js'

export const UNSATISFIED = { status: 200, body: 'Hook rules were not satisfied.' }
export const RULE_ERROR = { status: 500, body: 'Error occurred while evaluating hook rules.' }
export const COMMAND_FAILED = {
  status: 500,
  body: "Error occurred while executing the hook's command. Please check your logs for more details.",
}

/** Prints what it was given, and appends the same to `runs` in the server's home. */
export const RECORDER = `#!${process.execPath}
const fs = require('node:fs')
const { basename, dirname, relative } = require('node:path')
const { HOME, PATH, TMPDIR, XXXTEST_SECRET, CREDENTIALS_DIRECTORY, ...variables } = process.env
const run = { args: process.argv.slice(2), cwd: relative(HOME, process.cwd()), env: {}, files: {} }
for (const [name, value] of Object.entries(variables).sort()) {
  if (!value.startsWith(HOME) || !basename(value).startsWith(name)) run.env[name] = value
  else run.files[name] = {
    folder: relative(HOME, dirname(value)),
    mode: (fs.statSync(value).mode & 0o777).toString(8),
    content: fs.readFileSync(value, 'latin1'),
  }
}
fs.appendFileSync(HOME + '/runs', JSON.stringify(run) + '\\n')
process.stdout.write(JSON.stringify(run))
`

/** Appends only its folder and its arguments, in hex. */
export const QUICK_RECORDER = `#!/bin/sh
echo $(printf '%s\\0' "$(pwd -P)" "$@" | od -An -v -tx1) >>"$HOME/runs"
`

export function runsIn(folder) {
  const path = join(folder, 'runs')
  const lines = existsSync(path) ? readFileSync(path, 'utf8').split('\n').slice(0, -1) : []
  return lines.map((line) => {
    if (line.startsWith('{')) return JSON.parse(line)
    const [cwd, ...args] = Buffer.from(line.replaceAll(' ', ''), 'hex')
      .toString()
      .split('\0')
      .slice(0, -1)
    return { args, cwd: relative(folder, cwd) }
  })
}

/** Waits for the run that follows the first `count`. */
export function runAfter(folder, count) {
  return eventually(() => {
    const run = runsIn(folder)[count]
    if (!run) throw new Error('The command has not run.')
    return run
  })
}

const from = (source) => (name, more?) => ({ source, name, ...more })
export const [payload, header, url, text, request] = [
  'payload',
  'header',
  'url',
  'string',
  'request',
].map(from)

export const is = (parameter, value) => ({ match: { type: 'value', value, parameter } })
export const matches = (parameter, regex) => ({ match: { type: 'regex', regex, parameter } })
export const sentFrom = (range) => ({ match: { type: 'ip-whitelist', 'ip-range': range } })
export const signedIn = (name, type, secret) => ({
  match: { type: `payload-${type}`, secret, parameter: header(name) },
})

export const digest = (hash, secret, body) => createHmac(hash, secret).update(body).digest('hex')

export const typed = (type, body, headers = {}) => ({
  body,
  headers: { 'content-type': type, ...headers },
})
export const json = (value, headers?) =>
  typed('application/json', typeof value === 'string' ? value : JSON.stringify(value), headers)
export const form = (body, headers?) => typed('application/x-www-form-urlencoded', body, headers)

/** Each part is `[its disposition's parameters and any further headers, its content]`. */
export function multipart(parts, end = '\r\n') {
  const lines = parts.flatMap(([head, content]) => [
    '--b0.(x)',
    `Content-Disposition: form-data; ${head}`,
    '',
    content,
  ])
  const body = Buffer.from([...lines, '--b0.(x)--', ''].join(end), 'latin1')
  return typed('multipart/form-data; boundary="b0.(x)"', body)
}

/** A request as Scalr signs it, `age` seconds ago. */
export function scalr(value, secret, age = 0) {
  const date = new Date(Date.now() - age * 1000)
    .toUTCString()
    .replace(',', '')
    .replace('GMT', 'UTC')
  const body = JSON.stringify(value)
  return json(body, { date, 'x-signature': digest('sha1', secret, body + date) })
}

/** Unlike fetch, this adds no header of its own, and can repeat one. */
export function send(address, { method = 'POST', headers = {}, body, query = '' } = {}) {
  return new Promise((resolve, reject) => {
    const sending = http.request(
      address + query,
      { method, headers, agent: false },
      async (answer) => {
        const bytes = Buffer.concat(await answer.toArray())
        resolve({ status: answer.statusCode, body: bytes.toString(), headers: answer.headers })
      },
    )
    sending.on('error', reject).end(body === undefined ? undefined : Buffer.from(body))
  })
}
