import { readFileSync } from 'node:fs'
import { posix } from 'node:path'
import ts from 'typescript'
import { entryPoints, writeOutput } from './manifest.js'

/** Writes the declarations of the entry points, and of the files that those declarations import. */
export function writeDeclarations(): void {
  const config: unknown = JSON.parse(readFileSync('tsconfig.json', 'utf8'))
  const { options, fileNames } = ts.parseJsonConfigFileContent(config, ts.sys, '.')
  const ambient = fileNames.filter((name) => name.endsWith('.d.ts'))
  const program = ts.createProgram([...entryPoints, ...ambient], { ...options, noCheck: true })

  const sources = new Set(entryPoints)
  for (const source of sources) {
    const text = emitDeclaration(program, source)
    // TypeScript refuses ES module declarations to a CommonJS project, so that gets a copy.
    for (const folder of ['dist', 'dist/cjs']) {
      writeOutput(source.replace('src', folder).replace(/ts$/, 'd.ts'), text)
    }
    for (const { fileName } of ts.preProcessFile(text).importedFiles) {
      if (!fileName.startsWith('.')) continue
      sources.add(posix.join(source, '..', fileName).replace(/js$/, 'ts'))
    }
  }
}

function emitDeclaration(program: ts.Program, source: string): string {
  const file = program.getSourceFile(source)
  if (!file) throw new Error(`${source} was not found.`)
  let text = ''
  const { diagnostics } = program.emit(file, (_path, emitted) => (text = emitted))
  if (text && diagnostics.length === 0) return text
  throw new Error(`${source}: ${ts.formatDiagnostics(diagnostics, ts.createCompilerHost({}))}`)
}
