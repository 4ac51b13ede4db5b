// The git remote. It is reached through a stand-in for ssh, which can refuse or fail to connect.
import { execFile } from 'node:child_process'
import { rmSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { writeFiles } from '../server/command.js'
import type { Commit } from './model.js'

const SSH = `#!/bin/sh
cd "\${0%/*}"
if [ -e away ]; then cat away >&2; exit 255; fi
exec git upload-pack remote.git
`

/** hookline gives up at once on a refusal, and repeats git's command if it cannot connect. */
const OUTAGES = {
  refuses: 'git@127.0.0.1: Permission denied (publickey).',
  'is down': 'ssh: connect to host 127.0.0.1 port 22: Connection refused',
}

/** It answers with what its build wrote, and reads that once, as a real service loads its code. */
const SERVICE = `
const revision = require('node:fs').readFileSync('built', 'utf8').trim()
const server = require('node:http').createServer((req, res) => res.end(revision))
server.listen(0, '127.0.0.1', () => console.log(server.address().port))
`

function filesOf({ flaw }: Commit) {
  return {
    'build.sh': flaw === 'build' ? 'exit 2' : 'cp REVISION built',
    'service.cjs': flaw ? 'process.exit(1)' : SERVICE,
  }
}

export async function createRemote(folder: string, repository: string) {
  const env = { PATH: process.env.PATH, HOME: folder, GIT_DIR: join(folder, 'remote.git') }
  const git = async (args, input?) => {
    const running = promisify(execFile)('git', args, { cwd: folder, env })
    running.child.stdin.end(input)
    return (await running).stdout.trim()
  }
  await git(['init', '--quiet', '--bare', '--template=', '--initial-branch=main'])
  writeFiles(folder, { ssh: SSH })
  const ids = new Map<Commit, string>()

  async function write(commit: Commit) {
    const data = (text) => `data ${Buffer.byteLength(text)}\n${text}`
    const lines = [
      'commit refs/heads/main',
      'mark :1',
      `committer Test <test@example.com> ${1_700_000_000 + ids.size} +0000`,
      data(commit.name),
      ...(commit.parent ? [`from ${ids.get(commit.parent)}`] : []),
      ...Object.entries(filesOf(commit)).map(
        ([name, text]) => `M 644 inline ${name}\n${data(text)}`,
      ),
      '\nget-mark :1\n',
    ]
    ids.set(commit, await git(['fast-import', '--quiet', '--force'], lines.join('\n')))
  }

  return {
    url: `ssh://git@127.0.0.1/${repository}.git`,
    env: { GIT_SSH_COMMAND: join(folder, 'ssh'), GIT_SSH_VARIANT: 'simple' },
    idOf: (commit?: Commit) => ids.get(commit) ?? '0'.repeat(40),
    /** A commit's name in the model. Any other text is returned as it is. */
    nameOf: (id) => [...ids].find(([, one]) => one === id)?.[0].name ?? id,
    push: (commit: Commit) =>
      ids.has(commit) ? git(['update-ref', 'refs/heads/main', ids.get(commit)]) : write(commit),
    goAway: (how: keyof typeof OUTAGES) => writeFiles(folder, { away: `${OUTAGES[how]}\n` }),
    comeBack: () => rmSync(join(folder, 'away')),
  }
}
