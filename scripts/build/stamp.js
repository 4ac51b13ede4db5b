// Tells whether dist/ is a full build of the files as they are.
import { createHash } from 'node:crypto'
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs'

export const STAMP = 'dist/.inputs'

export function hashInputs() {
  const inFolders = ['src', 'scripts'].flatMap((folder) =>
    readdirSync(folder, { recursive: true }).map((name) => `${folder}/${name}`),
  )
  const hash = createHash('sha256')
  for (const path of ['package.json', 'package-lock.json', 'tsconfig.json', ...inFolders.sort()]) {
    if (existsSync(path) && statSync(path).isFile())
      hash.update(`${path}\0`).update(readFileSync(path))
  }
  return hash.digest('hex')
}

export function isBuilt() {
  return existsSync(STAMP) && readFileSync(STAMP, 'utf8') === hashInputs()
}
