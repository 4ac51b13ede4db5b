// A long-lived tree must equal a fresh clone after any history. HISTORY_SEED and HISTORY_RUNS
// explore other histories than the fixed ones.
import { existsSync, lstatSync, readdirSync, readlinkSync, rmSync, statSync } from 'node:fs'
import { chmodSync, truncateSync } from 'node:fs'
import { dirname, join } from 'node:path'
import fc from 'fast-check'
import { deploy, release } from 'hookline/hooks'
import { callHook } from 'hookline/testing'
import { expect, test } from 'vitest'
import { temporaryFolder } from '../support/processes.js'
import { git, head, read, write } from './forge.js'
import { plannedForge, useGitConfig } from './planned-forge.js'

const seed = Number(process.env.HISTORY_SEED ?? 14)
const numRuns = Number(process.env.HISTORY_RUNS ?? 4)

const kind = fc.constantFrom(undefined, 'one', 'two', 'link', 'executable', 'old', 'new', 'nested')
const step = fc.record({
  // `a` and `b` may be folders, with these below them.
  paths: fc.record({
    a: fc.oneof(kind, fc.constant('folder')),
    b: fc.oneof(kind, fc.constant('folder')),
  }),
  below: fc.record({ 'page.txt': kind, inner: kind }),
  branch: fc.constantFrom('release', 'release', 'release/2.x', 'release/2.x/fix'),
  rewrite: fc.boolean(),
  fails: fc.constantFrom(false, false, false, true),
  upload: fc.constantFrom(undefined, 'upload', 'a/upload', 'b/upload', 'a/inner/upload'),
  cut: fc.option(fc.record({ which: fc.nat(), share: fc.constantFrom(0, 0.5, 0.9) }), { freq: 2 }),
})

/** Every file and link below a folder, with its content. */
function snapshot(folder, prefix = '') {
  return readdirSync(join(folder, prefix)).reduce((all, name) => {
    const path = prefix + name
    const stats = lstatSync(join(folder, path))
    if (name === '.git') return { ...all, [path]: 'repository' }
    if (stats.isDirectory()) return { ...all, ...snapshot(folder, `${path}/`) }
    if (stats.isSymbolicLink()) return { ...all, [path]: `-> ${readlinkSync(join(folder, path))}` }
    return { ...all, [path]: `${stats.mode & 0o100} ${read(folder, path)}` }
  }, {})
}

function toPlan({ paths, below, fails }) {
  const entries = Object.entries(paths).flatMap(([name, value]) =>
    value === 'folder'
      ? Object.entries(below).map(([at, one]) => [`${name}/${at}`, one])
      : [[name, value]],
  )
  return { ...Object.fromEntries(entries), ...(fails && { 'z.fails': 'one' }) }
}

/** Cuts one of the files that git writes, in the repository or in a submodule's. */
function cutFile(gitDir, { which, share }) {
  const files = readdirSync(gitDir, { recursive: true, encoding: 'utf8' })
    .filter((name) => !/(^|\/)(hooks|info|hookline-damaged)\/|description$/.test(name))
    .filter((name) => statSync(join(gitDir, name)).isFile())
    .sort()
  // Objects are many, and would crowd out the rest.
  const pool = files.filter((name) => /objects\//.test(name) === (which % 4 === 0))
  const name = pool[Math.floor(which / 4) % pool.length]
  if (!name) return
  const file = join(gitDir, name)
  const kept = Math.floor(statSync(file).size * share)
  chmodSync(file, 0o644)
  truncateSync(file, kept)
  return `${name} to ${kept}`
}

function isRealFolder(root, path) {
  if (path === '.') return true
  return (
    isRealFolder(root, dirname(path)) &&
    lstatSync(join(root, path), { throwIfNoEntry: false })?.isDirectory()
  )
}

async function play(strategy, steps) {
  const site = plannedForge()
  const { root, url, workTree } = site
  const hook = deploy({ url, workTree, submodules: true, strategy })
  const uploads = new Set()
  const events = []
  for (const one of [...steps, { ...steps[0], fails: false }]) {
    const rewrite = one.rewrite && strategy === 'reset'
    const push = site.push(toPlan(one), { branch: one.branch, rewrite })
    if (one.upload && isRealFolder(workTree, dirname(one.upload)) && existsSync(workTree)) {
      write(workTree, { [one.upload]: 'mine' })
      uploads.add(one.upload)
    }
    if (one.cut && strategy === 'reset' && existsSync(workTree)) {
      events.push(`cut ${cutFile(join(workTree, '.git'), one.cut)}`)
    }
    let error = await callHook(hook, push).then(
      () => undefined,
      (thrown) => thrown,
    )
    // The one refusal: a file in the place of a folder with uploads. Moving them away cures it.
    while (/has untracked files|would lose untracked|would be overwritten/.test(error?.message)) {
      expect(uploads.size, error.message).toBeGreaterThan(0)
      for (const path of uploads) expect(read(workTree, path)).toBe('mine')
      for (const path of uploads) rmSync(join(workTree, path))
      uploads.clear()
      error = await callHook(hook, push).then(
        () => undefined,
        (thrown) => thrown,
      )
    }
    events.push(`${JSON.stringify(toPlan(one))}: ${error?.message ?? 'done'}`)
    const story = events.join('\n')
    if (one.fails) {
      expect(error?.message, story).toContain('smudge filter')
      continue
    }
    expect(error, story).toBeUndefined()
    const fresh = join(root, `fresh-${events.length}`)
    git(root, '-c', 'protocol.file.allow=always', 'clone', '--quiet', '--recursive', url, fresh)
    const mine = Object.fromEntries([...uploads].map((path) => [path, '0 mine']))
    expect(snapshot(workTree), story).toEqual({ ...snapshot(fresh), ...mine })
    expect(head(workTree), story).toBe(push.after)
  }
}

const history = fc.array(step, { minLength: 5, maxLength: 5 })
const options = { seed, numRuns, endOnFailure: true }
const timeout = numRuns * 60_000

test.each(['reset', 'pull'])(
  '%s: a tree equals a fresh clone after any history',
  { timeout },
  async (strategy) => {
    useGitConfig(temporaryFolder())
    await fc.assert(
      fc.asyncProperty(history, (steps) => play(strategy, steps)),
      options,
    )
  },
)

test('so does each release, but for `.git` and REVISION', { timeout }, async () => {
  useGitConfig(temporaryFolder())
  const property = fc.asyncProperty(history, async (steps) => {
    const { root, url, push } = plannedForge()
    const hook = release({ url, root: join(root, 'www'), submodules: true })
    const events = []
    for (const [index, one] of steps.entries()) {
      const payload = push(toPlan(one), one)
      if (one.cut && index > 0) events.push(`cut ${cutFile(join(root, 'www/repo/.git'), one.cut)}`)
      const error = await callHook(hook, payload).then(() => '', String)
      events.push(`${JSON.stringify(toPlan(one))}: ${error || 'done'}`)
      const story = events.join('\n')
      expect(error, story).toMatch(one.fails ? /smudge filter/ : /^$/)
      if (one.fails) continue
      const fresh = join(root, `fresh-${index}`)
      git(root, '-c', 'protocol.file.allow=always', 'clone', '--quiet', '--recursive', url, fresh)
      const files = Object.entries(snapshot(fresh)).filter(
        ([, content]) => content !== 'repository',
      )
      const expected = { ...Object.fromEntries(files), REVISION: `0 ${payload.after}\n` }
      expect(snapshot(join(root, 'www/current')), story).toEqual(expected)
    }
  })
  await fc.assert(property, { ...options, numRuns: Math.ceil(numRuns / 3) })
})
