// Builds dist/: ES modules for the entry points and the command, the entry points again as CommonJS
// in dist/cjs/, declarations for both, and the licences of the packages that are bundled.
import { rmSync, writeFileSync } from 'node:fs'
import { buildCommonJs, buildEsModules } from './build/bundles.js'
import { writeLicenses } from './build/licenses.js'
import { STAMP, hashInputs } from './build/stamp.js'

const inputs = hashInputs()
rmSync('dist', { recursive: true, force: true })
writeLicenses((await Promise.all([buildEsModules(), buildCommonJs()])).flat())

// Declarations take most of the time, and only the tests of types need them.
if (!process.argv.includes('--no-types')) {
  const { writeDeclarations } = await import('./build/declarations.js')
  writeDeclarations()
  writeFileSync(STAMP, inputs)
}
