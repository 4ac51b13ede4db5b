// A power cut can truncate any of git's files. The `reset` strategy repairs that from the remote.
// `pull` may have local work to lose, so it throws an error that says how to repair it.
import type { Buffer } from 'node:buffer'
import { createHash } from 'node:crypto'
import { existsSync } from 'node:fs'
import { mkdir, readFile, rename, rm, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { errorMessage } from '../../log/text.js'
import { CommandError } from '../command/execute.js'
import type { Git } from './git.js'
import { MARKERS } from './markers.js'
import type { Strategy } from './options.js'
import { OBJECT_ID, resolveCommit } from './refs.js'
import { TreeError, readGitFile } from './locate-tree.js'
import type { Tree } from './locate-tree.js'

const SET_ASIDE = MARKERS.damaged
const HISTORY = ['logs', 'packed-refs', 'shallow', 'refs', 'reftable', 'objects']
const UNBORN_HEAD = 'ref: refs/heads/hookline-repair\n'

/** Damage that `git fsck --connectivity-only` misses, since it reads no file's content. */
const DAMAGED_OBJECT =
  /(?<!remote: )(error|fatal): (object file .* is empty|(loose|packed) object .* is corrupt|corrupt loose object|.*corrupt reftable|inflate: |unable to (read sha1 file|unpack \w+ header)|packfile .* (does not match|cannot be accessed)|.*\.(pack|idx) is (far )?too s(hort|mall))/

/** Git LFS names a stored file that has the wrong size, and does not replace it. */
const DAMAGED_LFS_FILE = /Files don't match:\n.*(lfs\/objects\/\w\w\/\w\w\/\w{64})\n/

/** Errors that are not worth a check of the whole repository. */
const UNRELATED =
  /unable to access|Could not read from remote|Authentication failed|could not read (Username|Password)|couldn't find remote ref|would be overwritten|\.lock': File exists|smudge filter/

/** Throws under `pull`, and else logs that the repair begins. */
export function allowRepair(git: Git, strategy: Strategy, damage: string, remedy = ''): void {
  const problem = `The repository of ${git.tree.path} is damaged: ${damage.replace(/\.$/, '')}.`
  if (strategy === 'reset') return git.log.warn(`${problem} Repairing it.`)
  throw new TreeError(
    `${problem} ${remedy || 'Repair it by hand'}, or set \`strategy: 'reset'\`, which repairs it ` +
      'and drops local changes.',
  )
}

/** Whether git would no longer take the folder for a repository. */
export function hasBrokenHead(tree: Tree): boolean {
  const head = readGitFile(tree, 'HEAD')
  if (head === undefined) return false
  if (!tree.hasRepository()) return existsSync(join(tree.gitDir, SET_ASIDE))
  return !head.startsWith('ref: refs/') && !OBJECT_ID.test(head.trimEnd())
}

/** Points HEAD at an unborn branch. The index keeps the tracked files, and the checkout sets HEAD. */
export async function resetHead({ gitDir }: Tree): Promise<void> {
  await writeFile(join(gitDir, 'HEAD'), UNBORN_HEAD)
  if (existsSync(join(gitDir, 'commondir'))) return
  for (const name of ['refs', 'objects']) await mkdir(join(gitDir, name), { recursive: true })
}

/** Removes the incomplete last line of a truncated git config. */
export async function trimConfig(git: Git): Promise<void> {
  const text = readGitFile(git.tree, 'config') ?? ''
  await writeFile(join(git.tree.gitDir, 'config'), text.slice(0, text.lastIndexOf('\n') + 1))
  git.reloadConfig()
}

export function isCutConfigError(git: Git, error: unknown): boolean {
  const isAboutConfig = /bad (\w+ )?config|invalid (value|refspec)|missing value/
  const isCut = readGitFile(git.tree, 'config')?.endsWith('\n') === false
  return isCut && isAboutConfig.test(errorMessage(error))
}

/** Verifies the checksum. Git does not, and reads a truncated index as one with fewer files. */
function isWholeIndex(index: Buffer): boolean {
  return [
    { hash: 'sha1', size: 20 },
    { hash: 'sha256', size: 32 },
  ].some(({ hash, size }) => {
    if (index.length < 12 + size || index.toString('latin1', 0, 4) !== 'DIRC') return false
    const checksum = index.subarray(-size)
    if (createHash(hash).update(index.subarray(0, -size)).digest().equals(checksum)) return true
    // `index.skipHash` writes zeros.
    return checksum.every((byte) => byte === 0)
  })
}

/** Removes an index that is cut short. Even a fetch reads it. */
export async function dropBrokenIndex(git: Git, strategy: Strategy): Promise<void> {
  const file = join(git.tree.gitDir, 'index')
  const index = await readFile(file).catch(() => undefined)
  if (!index || isWholeIndex(index)) return
  allowRepair(git, strategy, 'its index is corrupt', `Remove ${file} and run \`git reset\` there`)
  await rm(file)
}

/** Rebuilds a missing index. Without one, files that the next commit removes would stay. */
export async function restoreIndex(git: Git): Promise<void> {
  const { tree } = git
  if (existsSync(join(tree.gitDir, 'index')) || tree.isEmpty()) return
  const reflog = readGitFile(tree, 'logs/HEAD') ?? readGitFile(tree, `${SET_ASIDE}/logs/HEAD`) ?? ''
  const logged = [...reflog.matchAll(/^[\da-f]+ ([\da-f]+) /gm)].at(-1)?.[1]
  const last = (await resolveCommit(git, 'HEAD')) ?? (logged && (await resolveCommit(git, logged)))
  if (last) await git.run(['read-tree', '--no-recurse-submodules', last])
}

/** Runs `work`. If that fails on a damaged repository, it repairs, fetches, and runs it again. */
export async function withRepair<Result>(
  git: Git,
  strategy: Strategy,
  work: () => Promise<Result>,
  refetch?: () => Promise<unknown>,
): Promise<Result> {
  try {
    return await work()
  } catch (error) {
    if (!(error instanceof CommandError) || git.session.interrupted) throw error
    const lfsFile = DAMAGED_LFS_FILE.exec(error.message)?.[1]
    if (lfsFile && existsSync(join(git.tree.gitDir, lfsFile))) {
      const file = join(git.tree.gitDir, lfsFile)
      allowRepair(git, strategy, 'a file in LFS is cut short', `Remove ${file}`)
      await rm(file)
      return withRepair(git, strategy, work, refetch)
    }
    const isConfig = isCutConfigError(git, error)
    if (!isConfig && !(await isDamaged(git, error.message))) throw error
    // Other work trees depend on these objects and refs.
    const isShared = ['commondir', 'worktrees'].some((n) => existsSync(join(git.tree.gitDir, n)))
    if (isShared && !isConfig) throw error
    allowRepair(git, strategy, error.message)
    await (isConfig ? trimConfig(git) : setHistoryAside(git))
    await refetch?.()
    return work()
  }
}

async function isDamaged(git: Git, message: string): Promise<boolean> {
  if (DAMAGED_OBJECT.test(message)) return true
  if (UNRELATED.test(message)) return false
  const { exitCode } = await git.attempt(['fsck', '--connectivity-only', '--no-dangling'])
  return Boolean(exitCode)
}

/** Leaves an empty repository with the same settings, hooks, LFS files and index. */
async function setHistoryAside({ tree, log }: Git): Promise<void> {
  const aside = join(tree.gitDir, SET_ASIDE)
  await rm(aside, { recursive: true, force: true })
  await mkdir(aside)
  for (const name of HISTORY) {
    if (existsSync(join(tree.gitDir, name)))
      await rename(join(tree.gitDir, name), join(aside, name))
  }
  if (existsSync(join(aside, 'reftable'))) await mkdir(join(tree.gitDir, 'reftable'))
  await resetHead(tree)
  log.warn(`The old objects and refs are kept in ${aside}.`)
}
