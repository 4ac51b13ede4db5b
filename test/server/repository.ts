import { execFileSync } from 'node:child_process'
import { writeFiles } from './command.js'

/** Commits files to `main` of a repository, which is made if need be. */
export function repositoryIn(folder, files) {
  writeFiles(folder, files)
  const env = { PATH: process.env.PATH, GIT_CONFIG_NOSYSTEM: '1' }
  const git = (...args) => execFileSync('git', args, { cwd: folder, env, stdio: 'pipe' })
  git('init', '-b', 'main')
  git('add', '.')
  git('-c', 'user.name=Test', '-c', 'user.email=test@example.invalid', 'commit', '-m', 'Change')
}

export const pushed = (branch) =>
  JSON.stringify({ ref: `refs/heads/${branch}`, before: '1'.repeat(40), after: '2'.repeat(40) })
