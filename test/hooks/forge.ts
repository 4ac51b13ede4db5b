// Real repositories, and receivers that get deliveries about them over HTTP.
import { execFileSync, spawn } from 'node:child_process'
import { existsSync, mkdirSync, readFileSync, readdirSync, statSync } from 'node:fs'
import { utimesSync, writeFileSync } from 'node:fs'
import { syncBuiltinESMExports } from 'node:module'
import { dirname, join } from 'node:path'
import timers from 'node:timers/promises'
import { afterEach, onTestFinished, vi } from 'vitest'
import { withRun } from '../../src/chain/run.js'
import { SECRET, recordingApp } from '../support/app.js'
import { githubHeaders, post, serve } from '../support/http.js'
import { temporaryFolder } from '../support/processes.js'

export const ZEROS = '0'.repeat(40)

for (const name of Object.keys(process.env)) if (name.startsWith('GIT_')) delete process.env[name]
Object.assign(process.env, {
  GIT_CONFIG_GLOBAL: '/dev/null',
  GIT_CONFIG_NOSYSTEM: '1',
  GIT_AUTHOR_NAME: 'Test',
  GIT_AUTHOR_EMAIL: 'test@example.com',
  GIT_COMMITTER_NAME: 'Test',
  GIT_COMMITTER_EMAIL: 'test@example.com',
  no_proxy: '127.0.0.1',
})
const env = { ...process.env }
afterEach(() => void vi.unstubAllEnvs())

export const git = (cwd, ...args) =>
  execFileSync('git', args, { cwd, env, encoding: 'utf8', stdio: 'pipe' }).trim()
export const head = (tree) => git(tree, 'rev-parse', 'HEAD')
export const read = (...path) => readFileSync(join(...path), 'utf8')

export function write(folder, files, mode = 0o644) {
  for (const [name, text] of Object.entries<string>(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true })
    writeFileSync(join(folder, name), text, { mode })
  }
}

/** Reading a ref's file saves a process, and these tests make thousands of commits. */
function readRef(url, ref) {
  const file = join(url, '.git', ref)
  if (!existsSync(file)) return git(url, 'rev-parse', '--revs-only', ref)
  return read(file).trim()
}

function commitAll(url, files, message) {
  write(url, files)
  git(url, 'add', '--all', '--force')
  git(url, '-c', 'maintenance.auto=false', 'commit', '--quiet', '--allow-empty', `-m${message}`)
}

/** The files of a repository with one commit, which is made once and then copied. */
let template

function createRepository(url) {
  if (template) return write(url, template)
  mkdirSync(url, { recursive: true })
  git(url, 'init', '--quiet', '--template=', '--initial-branch=main')
  commitAll(url, { 'page.txt': 'one', 'other.txt': 'other' }, 'A change')
  const names = readdirSync(url, { recursive: true, encoding: 'utf8' })
  const files = names.filter((name) => statSync(join(url, name)).isFile())
  template = Object.fromEntries(files.map((name) => [name, readFileSync(join(url, name))]))
}

/** A repository with one commit on `main`, and beside it the place for a work tree. */
export function forge(root = temporaryFolder(), name = 'site') {
  const url = join(root, name)
  createRepository(url)
  const payload = (ref = 'refs/heads/main', fields = {}) => ({
    ref,
    before: ZEROS,
    after: readRef(url, ref) || 'f'.repeat(40),
    repository: { full_name: `octo/${name}`, clone_url: url },
    ...fields,
  })
  /** Commits to the current branch, and returns the push's payload. */
  const commit = (files, message = 'A change') => {
    const ref = read(url, '.git/HEAD').slice('ref: '.length, -1)
    const before = readRef(url, ref) || ZEROS
    commitAll(url, files, message)
    return payload(ref, { before, head_commit: { message } })
  }
  const first = payload(undefined, { head_commit: { message: 'A change' } })
  return { root, url, workTree: join(root, `${name}-tree`), first, commit, payload }
}

/** Ends the waits between git's attempts at once. */
export function skipRetryWaits() {
  const spy = vi.spyOn(timers, 'setTimeout').mockResolvedValue(undefined)
  syncBuiltinESMExports()
  onTestFinished(() => {
    spy.mockRestore()
    syncBuiltinESMExports()
  })
}

export const deletion = (push) => ({ ...push, after: ZEROS, deleted: true, head_commit: null })

export function senderTo(url) {
  return (payload, event = 'push') => {
    const body = typeof payload === 'string' ? payload : JSON.stringify(payload)
    return post(url, body, githubHeaders(body, SECRET, event))
  }
}

export async function receiver(hook, options = {}) {
  const recorded = recordingApp({ hook, ...options })
  return { ...recorded, send: senderTo(await serve(recorded.app)) }
}

/** Runs a hook as a queue or a catch-up would, which `callHook` cannot. */
export function asRun(hook, { attempt = 1, ...run }) {
  return (payload, event, id, log, context) =>
    hook(payload, event, id, log, withRun({ ...context, attempt }, run))
}

/** Serves the repositories in `root` by git's own HTTP backend. `intercept` may answer in its place. */
export function gitServer(root, intercept = (_req, _res): unknown => false) {
  return serve((req, res) => {
    if (intercept(req, res)) return
    const { pathname, search } = new URL(req.url, 'http://localhost')
    const backend = spawn('git', ['http-backend'], {
      stdio: ['pipe', 'pipe', 'ignore'],
      env: {
        ...env,
        GIT_PROJECT_ROOT: root,
        GIT_HTTP_EXPORT_ALL: '1',
        PATH_INFO: pathname,
        QUERY_STRING: search.slice(1),
        REQUEST_METHOD: req.method,
        CONTENT_TYPE: req.headers['content-type'],
      },
    })
    req.pipe(backend.stdin).on('error', () => {})
    void backend.stdout.toArray().then((chunks) => {
      const answer = Buffer.concat(chunks)
      const end = answer.indexOf('\r\n\r\n')
      const headers = answer.toString('latin1', 0, end)
      res.writeHead(Number(/Status: (\d+)/.exec(headers)?.[1] ?? 200), {
        'content-type': /Content-Type: (.+)/.exec(headers)?.[1] ?? 'text/plain',
      })
      res.end(answer.subarray(end + 4))
    })
  })
}

/** A shell line that waits until a file exists. */
export const until = (file) => `for _ in $(seq 1200); do [ -e ${file} ] && break; sleep 0.05; done`

/** A process that nobody has reaped yet counts as ended. */
export function isRunning(pid) {
  try {
    process.kill(pid, 0)
    return process.platform !== 'linux' || !/\) Z/.test(read(`/proc/${pid}/stat`))
  } catch {
    return false
  }
}

/** For `gitServer`: answers 401 unless the request has this `user:password`. */
export const loginGuard = (login) => (req, res) =>
  req.headers.authorization !== `Basic ${btoa(login)}` &&
  res.writeHead(401, { 'www-authenticate': 'Basic' }).end()

/** The command lines of this process's descendants, as the process list shows them. */
export function commandLines(pid = process.pid) {
  const readOrNothing = (path) => {
    try {
      return read(`/proc/${pid}`, path)
    } catch {
      return ''
    }
  }
  if (process.platform !== 'linux') return execFileSync('ps', ['-xwwo', 'args']).toString()
  const children = readOrNothing(`task/${pid}/children`).split(' ').filter(Boolean)
  return [readOrNothing('cmdline'), ...children.map((child) => commandLines(Number(child)))].join()
}

/** Spares a test the wait until a dead process's lock goes stale. */
export function ageLock(folder) {
  const lock = join(folder, 'hookline-lock')
  const longAgo = new Date(Date.now() - 86_400_000)
  for (const name of readdirSync(lock)) utimesSync(join(lock, name), longAgo, longAgo)
}
