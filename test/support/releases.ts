// Earlier releases, built from this repository's history. Only service tests use them.
import { execFileSync } from 'node:child_process'
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  renameSync,
  rmSync,
  symlinkSync,
} from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { PROJECT } from './processes.js'

export const RELEASES = {
  '0.1.0': 'fe8c3e66e0786ced1896b79850b04db8ab56aa12',
  '0.2.0': '150c25a390c9026ed23b23ea98633a5a49c1ef90',
}

/** Returns the folder of a release, or of any commit, with its `dist/`. It is built once. */
export function buildRelease(version = '0.2.0') {
  const commit = RELEASES[version] ?? version
  const cache = join(PROJECT, 'node_modules/.cache/hookline-releases')
  const folder = join(cache, commit)
  if (existsSync(folder)) return folder
  mkdirSync(cache, { recursive: true })
  // tsx does not compile what lies in node_modules.
  const building = mkdtempSync(join(tmpdir(), 'hookline-release-'))
  const copy = mkdtempSync(`${folder}-`)
  try {
    const run = (file, args, cwd = building) => execFileSync(file, args, { cwd, encoding: 'utf8' })
    run('git', ['archive', '--output', join(building, 'source.tar'), commit], PROJECT)
    run('tar', ['-xf', 'source.tar'])
    symlinkSync(join(PROJECT, 'node_modules'), join(building, 'node_modules'))
    if (version !== '0.1.0')
      run(process.execPath, ['--import', 'tsx', 'scripts/build.ts', '--no-types'])
    else run('npm', ['run', '--silent', 'build'])
    for (const name of ['dist', 'package.json']) {
      cpSync(join(building, name), join(copy, name), { recursive: true })
    }
    renameSync(copy, folder)
  } catch (error) {
    // Another test file may have built it meanwhile.
    if (!existsSync(folder)) throw error
  } finally {
    for (const left of [building, copy]) rmSync(left, { recursive: true, force: true })
  }
  return folder
}

/** Imports a file of a release's `dist/`, such as `index.js` or `hooks/index.js`. */
export function importRelease(file, version = '0.2.0') {
  return import(/* @vite-ignore */ pathToFileURL(join(buildRelease(version), 'dist', file)).href)
}
