// How long it takes to deploy one changed file of 2,000, beside `git fetch` and `git reset` in a shell.
import { execFile, execFileSync } from 'node:child_process'
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { devNull, tmpdir } from 'node:os'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { deploy } from 'hookline/hooks'
import { callHook } from 'hookline/testing'
import { compare, print } from './parts/compare.js'

const FILES = 2000
const ROUNDS = 25

Object.assign(process.env, { GIT_CONFIG_GLOBAL: devNull, GIT_CONFIG_NOSYSTEM: '1' })
const root = mkdtempSync(join(tmpdir(), 'hookline-bench-'))
const url = join(root, 'remote')
const identity = ['-c', 'user.name=Bench', '-c', 'user.email=bench@example.com']
const git = (cwd: string, ...args: string[]): string =>
  execFileSync('git', [...identity, ...args], { cwd, encoding: 'utf8' }).trim()

/** Each side has a tree and a branch of its own, so that every update is one commit. */
function measure(branch: string, update: (workTree: string, after: string) => Promise<unknown>) {
  const workTree = join(root, branch)
  const author = join(root, `${branch}-author`)
  git(url, 'worktree', 'add', '--quiet', '-b', branch, author)
  git(root, 'clone', '--quiet', '--no-local', '--branch', branch, url, workTree)
  let count = 0
  return async (): Promise<number> => {
    const text = `${branch} ${++count}`
    writeFileSync(join(author, '0/0.txt'), text)
    git(author, 'commit', '--quiet', '--all', '--message=A change')
    const after = git(author, 'rev-parse', 'HEAD')
    const start = performance.now()
    await update(workTree, after)
    const elapsed = performance.now() - start
    if (readFileSync(join(workTree, '0/0.txt'), 'utf8') !== text) throw new Error('Not deployed.')
    return elapsed
  }
}

try {
  git(root, 'init', '--quiet', '--initial-branch=main', url)
  for (let index = 0; index < FILES; index++) {
    const folder = join(url, String(index % 40))
    mkdirSync(folder, { recursive: true })
    writeFileSync(join(folder, `${index}.txt`), `File ${index}\n`.repeat(50))
  }
  git(url, 'add', '--all')
  git(url, 'commit', '--quiet', '--message=First')

  const script = 'git fetch --quiet origin shell && git reset --quiet --hard origin/shell'
  const hook = deploy({ url, workTree: join(root, 'hook'), branch: 'hook' })
  const figures = await compare(ROUNDS, {
    'fetch and reset in a shell': measure('shell', (cwd) =>
      promisify(execFile)('/bin/sh', ['-c', script], { cwd }),
    ),
    deploy: measure('hook', (_tree, after) => callHook(hook, { ref: 'refs/heads/hook', after })),
  })
  print(`Deploying one changed file of ${FILES}`, 'ms', figures, { name: 'deploy', atMost: 1.8 })
} finally {
  rmSync(root, { recursive: true, force: true })
}
