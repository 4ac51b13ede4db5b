// What package.json says is to be built.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname } from 'node:path'

interface Manifest {
  exports: Record<string, string | { import: { default: string } }>
  bin: Record<string, string>
  dependencies: Record<string, string>
  peerDependencies: Record<string, string>
}

const manifest = JSON.parse(readFileSync('package.json', 'utf8')) as Manifest
const toSource = (built: string): string => built.replace('dist', 'src').replace(/js$/, 'ts')

export const entryPoints = Object.values(manifest.exports)
  .filter((target) => typeof target !== 'string')
  .map((target) => toSource(target.import.default))

export const commands = Object.values(manifest.bin).map(toSource)

/** These are imported at run time. Any other package that the source imports is bundled. */
export const installed = Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies })

export function writeOutput(path: string, text: string): void {
  mkdirSync(dirname(path), { recursive: true })
  writeFileSync(path, text)
}
