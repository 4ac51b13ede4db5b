import { createHash } from 'node:crypto'
import { readdirSync, truncateSync } from 'node:fs'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { deploy, release } from 'hookline/hooks'
import { expect, test, vi } from 'vitest'
import { program } from '../support/processes.js'
import { commandLines, forge, git, gitServer, head, loginGuard } from './forge.js'
import { read, receiver, write } from './forge.js'

const TOKEN = 'a-private-token'

/** A repository whose git and LFS requests all need `login`. */
async function withLfs(login) {
  program('git-lfs')
  const site = forge()
  write(site.root, { config: '[filter "lfs"]\nprocess = git-lfs filter-process\nrequired' })
  vi.stubEnv('GIT_CONFIG_GLOBAL', join(site.root, 'config'))
  const stored = new Map()
  const seen = { processes: '' }
  const answerBatch = async (req, res) => {
    seen.processes += commandLines()
    const objects = JSON.parse(await text(req)).objects.map(({ oid, size }) =>
      stored.has(oid)
        ? { oid, size, actions: { download: { href: `${origin}/objects/${oid}` } } }
        : { oid, size, error: { code: 404, message: 'No such object' } },
    )
    res.setHeader('content-type', 'application/vnd.git-lfs+json').end(JSON.stringify({ objects }))
  }
  const origin = await gitServer(site.root, (req, res) => {
    if (loginGuard(login)(req, res)) return true
    if (req.url.startsWith('/objects/')) return res.end(stored.get(req.url.slice(9)))
    return req.url.endsWith('/objects/batch') && answerBatch(req, res)
  })
  const inLfs = (content, { uploaded = true } = {}) => {
    const oid = createHash('sha256').update(content).digest('hex')
    if (uploaded) stored.set(oid, content)
    const pointer = `version https://git-lfs.github.com/spec/v1\noid sha256:${oid}\nsize ${content.length}\n`
    return { '.gitattributes': '*.bin filter=lfs -text', 'z.bin': pointer }
  }
  return { ...site, origin, inLfs, seen }
}

test.each([
  ['a password in `url`', `me:${TOKEN}`, `me:${TOKEN}@`, {}],
  ['a token alone in `url`', `${TOKEN}:`, `${TOKEN}@`, {}],
  ['`token`', `x-access-token:${TOKEN}`, '', { token: TOKEN }],
])('%s reaches LFS', async (_name, login, inUrl, options) => {
  const { workTree, commit, origin, inLfs } = await withLfs(login)
  const url = `${origin.replace('//', `//${inUrl}`)}/site`
  const command = ['git', 'config', 'core.hooksPath', '.husky']
  const { send, logText } = await receiver(deploy({ url, workTree, command, ...options }))
  for (const content of ['first', 'second']) {
    expect(await send(commit(inLfs(content)))).toMatchObject({ status: 200 })
    expect(read(workTree, 'z.bin')).toBe(content)
  }
  expect(logText() + read(workTree, '.git/config')).not.toContain(TOKEN)
})

test('a file that LFS lacks leaves the tree as it was, and the next push cures it', async () => {
  const { workTree, commit, origin, inLfs, url } = await withLfs(`x-access-token:${TOKEN}`)
  const { send } = await receiver(deploy({ url: `${origin}/site`, workTree, token: TOKEN }))
  const good = commit(inLfs('first'))
  await send(good)
  const bad = commit({ ...inLfs('lost', { uploaded: false }), added: '', 'page.txt': 'two' })
  expect((await send(bad)).body).toContain('smudge filter lfs failed')
  const files = () => readdirSync(workTree).filter((name) => name[0] !== '.')
  expect(files().map((name) => read(workTree, name))).toEqual(['other', 'one', 'first'])
  expect(head(workTree)).toBe(good.after)
  git(url, 'rm', '--quiet', 'added')
  expect((await send(commit(inLfs('second')))).status).toBe(200)
  expect(files().map((name) => read(workTree, name))).toEqual(['other', 'two', 'second'])
})

test("a release has its own LFS files, and a submodule's", async () => {
  const { root, url, commit, origin, inLfs, seen } = await withLfs(`x-access-token:${TOKEN}`)
  forge(root, 'library').commit(inLfs('inner'))
  git(url, '-c', 'protocol.file.allow=always', 'submodule', 'add', '--quiet', '../library', 'lib')
  const www = join(root, 'www')
  const hook = release({ root: www, url: `${origin}/site`, token: TOKEN, submodules: true })
  const { send } = await receiver(hook)
  expect(await send(commit(inLfs('outer')))).toMatchObject({ status: 200 })
  expect([read(www, 'current/z.bin'), read(www, 'current/lib/z.bin')]).toEqual(['outer', 'inner'])
  expect(seen.processes).toContain('git-lfs')
  expect(seen.processes).not.toContain(TOKEN)

  // Its copy of the file is cut short, and the next commit leaves that file alone.
  const cache = join(www, 'repo/.git/lfs/objects')
  for (const entry of readdirSync(cache, { recursive: true, withFileTypes: true })) {
    if (entry.isFile()) truncateSync(join(entry.parentPath, entry.name), 2)
  }
  expect((await send(commit({}))).body).toBe('OK')
  expect(read(www, 'current/z.bin')).toBe('outer')
})
