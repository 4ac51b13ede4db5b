// A repository whose every commit is described in full, so that any path can turn into anything.
import { execFileSync } from 'node:child_process'
import { join } from 'node:path'
import { vi } from 'vitest'
import { temporaryFolder } from '../support/processes.js'
import { ZEROS, git, write } from './forge.js'

/** Lets hooks clone local submodules, and makes the checkout of any `*.fails` fail. */
export function useGitConfig(folder) {
  const config =
    '[protocol "file"]\nallow = always\n[filter "fails"]\nsmudge = false\nclean = cat\nrequired\n'
  write(folder, { 'git-config': config })
  vi.stubEnv('GIT_CONFIG_GLOBAL', join(folder, 'git-config'))
}

const data = (text) => `data ${Buffer.byteLength(text)}\n${text}\n`
const file = (path, text, mode = '100644') => `M ${mode} inline ${path}\n${data(text)}`

const LIBRARY = {
  old: { 'page.txt': 'older', 'inner/page.txt': 'older' },
  new: { 'page.txt': 'newer', inner: 'link' },
  nested: { 'page.txt': 'outer', inner: 'old' },
}

/**
 * A plan maps each path to a file's text, 'link', 'executable', or a submodule at one of the commits
 * 'old', 'new' and 'nested'. The last has a submodule of its own at `inner`.
 */
export function plannedForge() {
  const root = temporaryFolder()
  const commits = {}
  let count = 0
  const importCommit = (name, plan, ref, parent?) => {
    let modules = ''
    let changes = file('.gitattributes', '*.fails filter=fails')
    for (const [path, kind] of Object.entries(plan).filter(([, kind]) => kind)) {
      if (kind in LIBRARY) {
        if (!(kind in commits)) createLibrary()
        changes += `M 160000 ${commits[kind]} ${path}\n`
        modules += `[submodule "${path}"]\npath = ${path}\nurl = file://${join(root, 'library')}\n`
      } else if (kind === 'link') changes += file(path, '../nowhere', '120000')
      else changes += file(path, kind, kind === 'executable' ? '100755' : '100644')
    }
    if (modules) changes += file('.gitmodules', modules)
    const input =
      `commit ${ref}\nmark :1\ncommitter Test <test@example.com> ${++count} +0000\n${data('A change')}` +
      `${parent ? `from ${parent}\n` : ''}deleteall\n${changes}\nget-mark :1\n`
    const options = { cwd: join(root, name), input, encoding: 'utf8' } as const
    return execFileSync('git', ['fast-import', '--quiet', '--force'], options).trim()
  }
  const init = (name) => git(root, 'init', '--quiet', '--template=', '--bare', '-b', 'main', name)
  const createLibrary = () => {
    init('library')
    for (const [name, plan] of Object.entries(LIBRARY)) {
      const parent = Object.values(commits).at(-1)
      commits[name] = importCommit('library', plan, 'refs/heads/main', parent)
    }
  }
  init('site')

  const url = join(root, 'site')
  let last = { ref: 'refs/heads/main', after: undefined }
  /** Commits a plan to the default branch, which may get a new name. Returns the push's payload. */
  const push = (plan, { branch = 'main', rewrite = false } = {}) => {
    const ref = `refs/heads/${branch}`
    if (ref !== last.ref) {
      git(url, 'update-ref', '-d', last.ref)
      git(url, 'symbolic-ref', 'HEAD', ref)
    }
    const before = last.after ?? ZEROS
    last = { ref, after: importCommit('site', plan, ref, rewrite ? undefined : last.after) }
    return { ...last, before, repository: { full_name: 'octo/site', clone_url: url } }
  }
  return { root, url, workTree: join(root, 'tree'), push }
}
