// Runs a compiled command in the real shell.
import { spawnSync } from 'node:child_process'
import { readdirSync } from 'node:fs'
import { compileCommand, toVariables } from '../../../src/compat/pullbot/command.js'
import { writeFiles } from '../../server/command.js'
import { temporaryFolder } from '../../support/processes.js'

export const HOSTILE = [
  'refs/heads/a;touch pwned',
  'refs/heads/$(touch pwned)`touch pwned`',
  `refs/heads/'$(touch pwned)'"$(touch pwned)"`,
  'refs/heads/a\nEOF\nEND\ntouch pwned\n#',
  '* ?  [a-z]* ~ {a,b} $HOME ${IFS} \\',
  'refs/heads/é雪😀 %(repo)s %s \\n && touch pwned | >pwned',
]

/** `./show` prints each argument in angle brackets. */
export function shellIn() {
  const cwd = temporaryFolder()
  writeFiles(cwd, { show: `#!/bin/sh\nprintf '<%s>' "$@"\n` })
  const execute = (script, env = {}) => {
    const options = { cwd, env: { PATH: process.env.PATH, ...env }, encoding: 'utf8' } as const
    const { stdout, stderr } = spawnSync('/bin/sh', ['-c', script], options)
    return stdout + stderr
  }
  const values = { repo: 'git@host:a.git', path: '/srv/a b', subscriber: 'site' }
  return {
    execute,
    output: (text, ref) => execute(compileCommand(text).script, toVariables({ ...values, ref })),
    files: () => readdirSync(cwd),
  }
}
