import { execFile } from 'node:child_process'
import { randomUUID } from 'node:crypto'
import { chownSync, existsSync, mkdirSync, writeFileSync } from 'node:fs'
import { delimiter, dirname, join, resolve } from 'node:path'
import { promisify } from 'node:util'
import { afterAll, beforeAll } from 'vitest'
import { eventually, freePort, start, temporaryFolder } from './processes.js'

const exec = promisify(execFile)
const USER = 'tester'
const NOBODY = 65534

function findGitea() {
  const { GITEA, PATH = '' } = process.env
  const paths = GITEA ? [resolve(GITEA)] : PATH.split(delimiter).map((one) => join(one, 'gitea'))
  const path = paths.find((one) => existsSync(one))
  if (path) return path
  throw new Error(
    `gitea is missing${GITEA ? ` from ${GITEA}` : ''}. Put it on the PATH, or set GITEA to its ` +
      'path. `micromamba create -p FOLDER -c conda-forge gitea` installs FOLDER/bin/gitea.',
  )
}

/** Loopback only, in both directions, and nothing that the tests do not use. */
function writeConfig(folder, port) {
  const sections = {
    server: {
      HTTP_ADDR: '127.0.0.1',
      HTTP_PORT: port,
      ROOT_URL: `http://127.0.0.1:${port}/`,
      DISABLE_SSH: true,
      LFS_START_SERVER: true,
      OFFLINE_MODE: true,
    },
    database: { DB_TYPE: 'sqlite3', PATH: join(folder, 'gitea.db'), SQLITE_JOURNAL_MODE: 'WAL' },
    // The cheapest hash, since git sends a password with every request.
    security: { INSTALL_LOCK: true, PASSWORD_HASH_ALGO: 'pbkdf2_v1' },
    webhook: { ALLOWED_HOST_LIST: 'loopback' },
    picture: { DISABLE_GRAVATAR: true, ENABLE_FEDERATED_AVATAR: false },
    'cron.update_checker': { ENABLED: false },
    actions: { ENABLED: false },
    indexer: { ISSUE_INDEXER_TYPE: 'db' },
    // The default queue is on disk, and is polled only every 2 s when idle.
    queue: { TYPE: 'channel' },
    log: { LEVEL: 'Warn' },
  }
  const lines = Object.entries(sections).flatMap(([name, settings]) => [
    `[${name}]`,
    ...Object.entries(settings).map((pair) => pair.join(' = ')),
  ])
  const path = join(folder, 'app.ini')
  writeFileSync(path, `${lines.join('\n')}\n`)
  return path
}

/**
 * A real Gitea on loopback for the tests of one file. Call it at the top of the file: the fields
 * `url`, `apiUrl` and `token` are set once the tests run. The token is that of the admin, `user`.
 */
export function useGitea() {
  const cleanUps = []
  const password = randomUUID()
  const gitea = {
    user: USER,
    password,
    url: '',
    apiUrl: '',
    token: '',

    /** Calls the REST API as `user`, or as the user `as`. Throws unless the status is 2xx. */
    async api(method, path, body?, as = USER) {
      const response = await fetch(gitea.apiUrl + path, {
        method,
        headers: {
          authorization: `token ${gitea.token}`,
          'content-type': 'application/json',
          sudo: as,
        },
        body: JSON.stringify(body),
      })
      const text = await response.text()
      if (!response.ok) throw new Error(`${method} ${path}: ${response.status} ${text}`)
      return text ? JSON.parse(text) : undefined
    },

    /** Signs in to the web UI, for the buttons that the API lacks. */
    signIn: () => signIn(gitea),

    /** An empty repository, private by default. `settings` are those of `POST /user/repos`. */
    createRepository: (settings = {}) => createRepository(gitea, settings),
  }

  beforeAll(async () => {
    const binary = findGitea()
    const folder = temporaryFolder((remove) => cleanUps.push(remove))
    const port = await freePort()
    const config = writeConfig(folder, port)
    // Gitea refuses to run as root.
    const owner = process.getuid?.() === 0 ? { uid: NOBODY, gid: NOBODY } : undefined
    if (owner) for (const path of [folder, config]) chownSync(path, NOBODY, NOBODY)
    const env = { PATH: process.env.PATH, HOME: folder, GITEA_WORK_DIR: folder }
    const options = { cwd: folder, env, ...owner }

    await exec(binary, ['-c', config, 'migrate'], options)
    const account = [`--username=${USER}`, `--password=${password}`, `--email=${USER}@example.com`]
    const rights = ['--admin', '--must-change-password=false']
    await exec(binary, ['-c', config, 'admin', 'user', 'create', ...account, ...rights], options)
    const server = start(binary, ['-c', config, 'web'], options, (kill) => cleanUps.push(kill))

    gitea.url = `http://127.0.0.1:${port}`
    gitea.apiUrl = `${gitea.url}/api/v1`
    await eventually(() => fetch(`${gitea.url}/api/healthz`), 90_000).catch(() => {
      throw new Error(`Gitea did not start:\n${server.output()}`)
    })
    const response = await fetch(`${gitea.apiUrl}/users/${USER}/tokens`, {
      method: 'POST',
      headers: {
        authorization: `Basic ${btoa(`${USER}:${password}`)}`,
        'content-type': 'application/json',
      },
      body: JSON.stringify({ name: 'tests', scopes: ['all'] }),
    })
    if (!response.ok) throw new Error(`Gitea made no token: ${await response.text()}`)
    gitea.token = (await response.json()).sha1
  })

  afterAll(async () => {
    for (const cleanUp of cleanUps.reverse()) await cleanUp()
  })
  return gitea
}

async function signIn({ url, user, password }) {
  const cookies = new Map()
  async function request(path, form?) {
    const response = await fetch(url + path, {
      method: form ? 'POST' : 'GET',
      headers: { cookie: [...cookies].map((pair) => pair.join('=')).join('; ') },
      body: form && new URLSearchParams({ _csrf: cookies.get('_csrf') ?? '', ...form }),
      redirect: 'manual',
    })
    for (const cookie of response.headers.getSetCookie()) {
      const [, name, value] = /^([^=]+)=([^;]*)/.exec(cookie)
      cookies.set(name, value)
    }
    const text = await response.text()
    if (response.status >= 400) throw new Error(`${path}: ${response.status} ${text}`)
    return text
  }
  await request('/user/login')
  await request('/user/login', { user_name: user, password })
  // The first page after signing in renews the CSRF cookie.
  if (!(await request('/user/settings')).includes(user)) throw new Error('Could not sign in.')
  return { get: (path) => request(path), post: (path, form = {}) => request(path, form) }
}

async function createRepository(gitea, settings) {
  const name = `site-${randomUUID().slice(0, 8)}`
  const defaults = { name, private: true, default_branch: 'main' }
  const created = await gitea.api('POST', '/user/repos', { ...defaults, ...settings })
  const fullName = created.full_name
  const url = created.clone_url
  const urlWithToken = url.replace('://', `://${gitea.user}:${gitea.token}@`)
  /** Calls the REST API below /repos/OWNER/NAME. */
  const api = (method, path, body?, as?) => gitea.api(method, `/repos/${fullName}${path}`, body, as)

  return {
    fullName,
    url,
    urlWithToken,
    api,
    /** The statuses of a commit, oldest first. Gitea calls the state `status`. */
    statuses: async (sha) =>
      (await api('GET', `/commits/${sha}/statuses`)).sort((a, b) => a.id - b.id),
    /** A working copy on `main`, with this repository as `origin`, until the test ends. */
    workingCopy: () => workingCopy(urlWithToken),

    async addWebhook(target, { secret = '', events = ['push'], form = false } = {}) {
      const config = { url: target, secret, content_type: form ? 'form' : 'json' }
      const { id } = await api('POST', '/hooks', { type: 'gitea', active: true, events, config })
      const page = `/${fullName}/settings/hooks/${id}`
      return {
        id,
        /** Its page in the web UI, which lists its deliveries. */
        page,
        testByApi: () => api('POST', `/hooks/${id}/tests`),
        pressTestDelivery: async () => (await gitea.signIn()).post(`${page}/test`),
        pressRedeliver: async (delivery) =>
          (await gitea.signIn()).post(`${page}/replay/${delivery}`),
      }
    },
  }
}

async function workingCopy(remote) {
  const folder = temporaryFolder()
  const env = { PATH: process.env.PATH, HOME: folder, GIT_TERMINAL_PROMPT: '0' }
  const author = ['-c', `user.name=${USER}`, '-c', `user.email=${USER}@example.com`]
  /** Runs git in the folder, and returns its trimmed stdout. */
  const git = async (...args) =>
    (await exec('git', [...author, ...args], { cwd: folder, env })).stdout.trim()
  await git('init', '--initial-branch=main')
  await git('remote', 'add', 'origin', remote)

  /** Writes `{ path: content }`, commits everything, and returns the commit's id. */
  async function commit(files = {}, message = 'Change the site') {
    for (const [path, content] of Object.entries(files)) {
      mkdirSync(dirname(join(folder, path)), { recursive: true })
      writeFileSync(join(folder, path), content)
    }
    await git('add', '--all')
    await git('commit', '--allow-empty', '--message', message)
    return git('rev-parse', 'HEAD')
  }

  return {
    folder,
    git,
    commit,
    /** Commits, pushes the current branch, and returns the commit's id. */
    async push(files?, message?) {
      const sha = await commit(files, message)
      await git('push', 'origin', 'HEAD')
      return sha
    },
    /** Stores the files that match in LFS, from the next commit on. */
    async trackInLfs(pattern) {
      await git('lfs', 'install', '--local').catch(() => {
        throw new Error('git-lfs is missing. Install the Debian package git-lfs.')
      })
      await git('lfs', 'track', pattern)
    },
  }
}
