// Reads which files a push changed from its payload, if the list there is complete.
import type { HookContext } from '../chain/context.js'
import { getRun } from '../chain/run.js'
import { isZeroId, listAt, valueAt } from '../providers/fields.js'

/** GitHub lists no more commits than this, and does not say that it left some out. */
const GITHUB_MAX_COMMITS = 2048
/** Nor more files of one commit. */
const GITHUB_MAX_FILES = 3000

const KINDS = ['added', 'modified', 'removed']

/** Returns the files, or why the payload may not list them all. */
export function readPushedFiles(
  payload: object,
  context: HookContext,
): { files: string[] } | { unknown: string } {
  const commits = listAt(payload, 'commits')
  const lists = commits.map((commit) => KINDS.flatMap((kind) => listAt(commit, kind)))
  const total = valueAt(payload, 'total_commits_count') ?? valueAt(payload, 'total_commits')
  const doubts: [boolean, string][] = [
    [getRun(context).isCatchUp, 'no forge sent this push'],
    [context.pushes.some(({ before }) => isZeroId(before)), 'the ref is new'],
    [valueAt(payload, 'forced') === true, 'the push was forced'],
    [commits.length === 0, 'the payload lists no commits'],
    [
      commits.some((commit) => !KINDS.some((kind) => Array.isArray(valueAt(commit, kind)))),
      'the payload does not name the files',
    ],
    [
      Number(total) > commits.length || commits.length >= GITHUB_MAX_COMMITS,
      'the list of commits is cut short',
    ],
    [lists.some(({ length }) => length >= GITHUB_MAX_FILES), 'a list of files is cut short'],
  ]
  const [, unknown] = doubts.find(([holds]) => holds) ?? []
  return unknown ? { unknown } : { files: lists.flat().filter((file) => typeof file === 'string') }
}
