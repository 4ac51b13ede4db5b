// An ESLint rule. eslint-plugin-import's `no-cycle` skips imports of types, and this one does not.
import { existsSync, readFileSync } from 'node:fs'
import { relative, resolve } from 'node:path'
import ts from 'typescript'

const cache = new Map()

function importsIn(file, text) {
  return ts
    .preProcessFile(text)
    .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
    .map(({ fileName, pos }) => ({
      path: resolve(file, '..', fileName.replace(/\.js$/, '.ts')),
      pos,
    }))
    .filter(({ path }) => existsSync(path))
}

/** Returns the chain of imports that leads from one file to another, if there is one. */
function findPath(from, to, seen) {
  if (from === to) return [to]
  if (seen.has(from)) return undefined
  seen.add(from)
  if (!cache.has(from)) cache.set(from, importsIn(from, readFileSync(from, 'utf8')))
  for (const { path } of cache.get(from)) {
    const rest = findPath(path, to, seen)
    if (rest) return [from, ...rest]
  }
  return undefined
}

export const noImportCycle = {
  meta: { type: 'problem', messages: { cycle: 'Import cycle: {{files}}' } },
  create: (context) => ({
    Program() {
      const { filename, sourceCode, cwd } = context
      const seen = new Set()
      for (const { path, pos } of importsIn(filename, sourceCode.text)) {
        const files = findPath(path, filename, seen)?.map((file) => relative(cwd, file))
        if (!files) continue
        const loc = sourceCode.getLocFromIndex(pos)
        context.report({ loc, messageId: 'cycle', data: { files: files.join(' → ') } })
      }
    },
  }),
}
