// Real repositories on this machine, which git takes for the URLs of a config.
import { execFileSync } from 'node:child_process'
import { appendFileSync, existsSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { temporaryFolder } from '../../support/processes.js'

// With every other protocol barred, a URL that is not rewritten fails without a connection.
const GIT_CONFIG = `[protocol]
allow = never
[protocol "file"]
allow = always
[user]
name = Test
email = test@example.invalid
`

/** A home folder for the server, in which it also runs. */
export function newHome(cleanUp?) {
  const folder = temporaryFolder(cleanUp)
  const config = join(folder, '.gitconfig')
  writeFileSync(config, GIT_CONFIG)
  const env = { PATH: process.env.PATH, HOME: folder }
  const git = (...args) => execFileSync('git', args, { cwd: folder, env, stdio: 'pipe' })
  let count = 0

  /** Makes the repository behind a URL. Its file `version` holds `1`. */
  function remote(url, branch = 'master') {
    const path = join(folder, `remote-${++count}`)
    git('init', '-b', branch, path)
    appendFileSync(config, `[url "${path}"]\ninsteadOf = ${url}\n`)
    const commit = (content, file = 'version') => {
      writeFileSync(join(path, file), content)
      git('-C', path, 'add', '.')
      git('-C', path, 'commit', '-m', content)
    }
    commit('1')
    return { path, commit }
  }

  const read = (name) =>
    existsSync(join(folder, name)) ? readFileSync(join(folder, name), 'utf8') : undefined
  return { folder, git, remote, read }
}
