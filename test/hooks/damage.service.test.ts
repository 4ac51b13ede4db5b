// Cuts each of git's files short in turn, as a power cut may.
import { execFileSync } from 'node:child_process'
import { chmodSync, cpSync, readdirSync, rmSync, statSync, truncateSync } from 'node:fs'
import { readFileSync, utimesSync } from 'node:fs'
import { join } from 'node:path'
import { deploy, release } from 'hookline/hooks'
import { callHook } from 'hookline/testing'
import { expect, test } from 'vitest'
import { git, head, read, write } from './forge.js'
import { plannedForge, useGitConfig } from './planned-forge.js'

const NEVER_READ = /(^|\/)(hooks|info)\/|description$|logs\/refs\//

test.each([
  ['loose files', /^(?!modules)/, false],
  ['packed files', /^(objects|packed)/, true],
  ["a submodule's files", /^modules\/(?!.*objects\/\w\w\/)/, false],
])('reset repairs %s', { timeout: 300_000 }, async (_name, chosen, isPacked) => {
  const { root, url, workTree, push } = plannedForge()
  useGitConfig(root)
  const submodules = chosen.test('modules/')
  const hook = deploy({ url, workTree, branch: 'main', submodules })
  const lib = (commit) => submodules && commit
  await callHook(hook, push({ kept: 'same', gone: 'one', lib: lib('old') }))
  write(workTree, { upload: 'mine' })
  if (isPacked) git(workTree, 'gc', '--quiet')
  const whole = join(root, 'whole')
  cpSync(workTree, whole, { recursive: true })
  const next = push({ kept: 'same', added: 'two', lib: lib('new') })

  const files = readdirSync(join(whole, '.git'), { recursive: true, encoding: 'utf8' })
    .filter((name) => chosen.test(name) && !NEVER_READ.test(name))
    .filter((name) => statSync(join(whole, '.git', name)).isFile())
  expect(files.length).toBeGreaterThan(2)
  for (const name of files) {
    const { size } = statSync(join(whole, '.git', name))
    const isText = /config|packed-refs|^HEAD/.test(name)
    for (const share of isText ? [0, 0.15, 0.3, 0.5, 0.7, 0.9] : [0, 0.5]) {
      rmSync(workTree, { recursive: true })
      cpSync(whole, workTree, { recursive: true, verbatimSymlinks: true })
      chmodSync(join(workTree, '.git', name), 0o644)
      truncateSync(join(workTree, '.git', name), Math.floor(size * share))
      const cut = `${name} cut to ${share}`
      const error = await callHook(hook, next).then(() => '', String)
      expect.soft(error, cut).toBe('')
      if (error) continue
      const texts = readdirSync(workTree).filter((one) => !/^\.|lib/.test(one))
      expect
        .soft(
          texts.map((one) => read(workTree, one)),
          cut,
        )
        .toEqual(['two', 'same', 'mine'])
      expect
        .soft([head(workTree), git(workTree, 'status', '--short')], cut)
        .toEqual([next.after, '?? upload'])
    }
  }
})

// A release reads every file of the commit, and not only those that changed.
test.each([
  ['its own repository', '', 'kept'],
  ["a submodule's", 'lib', 'page.txt'],
])('release repairs an unchanged file in %s', async (_name, folder, file) => {
  const { root, url, push } = plannedForge()
  useGitConfig(root)
  const www = join(root, 'www')
  const hook = release({ url, root: www, branch: 'main', submodules: true })
  const repository = join(www, 'repo', folder)
  await callHook(hook, push({ kept: 'older', lib: 'old' }))
  const id = git(repository, 'rev-parse', `HEAD:${file}`)
  const objects = join(git(repository, 'rev-parse', '--absolute-git-dir'), 'objects')
  // A loose object is read before one in a pack only if the pack is gone.
  for (const pack of readdirSync(join(objects, 'pack')).filter((name) => name.endsWith('.pack'))) {
    const input = readFileSync(join(objects, 'pack', pack))
    rmSync(join(objects, 'pack'), { recursive: true })
    execFileSync('git', ['unpack-objects', '-q'], { cwd: repository, input })
  }
  // Git reads the object of a file that is as new as the index.
  utimesSync(join(repository, file), 1, 1)
  git(repository, 'update-index', '--refresh')
  const object = join(objects, id.slice(0, 2), id.slice(2))
  chmodSync(object, 0o644)
  truncateSync(object, 5)

  for (const page of ['two', 'three']) {
    await callHook(hook, push({ kept: 'older', lib: 'old', page }))
    expect([read(www, 'current/page'), read(www, 'current', folder, file)]).toEqual([page, 'older'])
  }
})
