// Builds dist/: one ES module per entry point, its declarations, and a face for `require`.
import { execFileSync } from 'node:child_process'
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { posix, relative, resolve } from 'node:path'
import { build } from 'esbuild'
import type { Plugin } from 'esbuild'
import { inlineSourceForEsbuild } from './inline-source.js'

interface Manifest {
  exports: Record<string, string | Record<'import' | 'require', { default: string }>>
  bin: Record<string, string>
}

const manifest = JSON.parse(readFileSync('package.json', 'utf8')) as Manifest
const sourceOf = (built: string): string => built.replace('dist', 'src').replace(/js$/, 'ts')
const entries = Object.values(manifest.exports).filter((target) => typeof target !== 'string')
const commands = Object.values(manifest.bin)

rmSync('dist', { recursive: true, force: true })
const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc')
// Declarations take most of the time, and only the tests of types need them.
if (process.argv.includes('--no-types')) mkdirSync('dist/cjs', { recursive: true })
else execFileSync(process.execPath, [tsc, '--noCheck'], { stdio: 'inherit' })

// TypeScript refuses ES module declarations to a CommonJS project, so it gets a copy of its own.
// The code is not copied: Node 20.19 can `require` an ES module.
for (const name of readdirSync('dist').filter((one) => one !== 'cjs'))
  cpSync(`dist/${name}`, `dist/cjs/${name}`, { recursive: true })
writeFileSync('dist/cjs/package.json', '{ "type": "commonjs" }\n')
for (const { import: esm, require: cjs } of entries) {
  const path = posix.relative(posix.dirname(cjs.default), esm.default)
  mkdirSync(posix.dirname(cjs.default), { recursive: true })
  writeFileSync(cjs.default, `module.exports = require('${path}')\n`)
}

const BUILT_ON_RECEIVER = /^(hooks|queue|page|github|testing|server|compat|cli|hosts.cgi)/

/**
 * esbuild makes a chunk for each set of entry points that share a file, which would cut the receiver
 * into a dozen. It stays in one when all that is built on it imports the whole of it.
 */
const receiverInOneChunk: Plugin = {
  name: 'receiver-in-one-chunk',
  setup(builder) {
    builder.onLoad({ filter: /\.ts$/ }, ({ path }) => {
      if (!BUILT_ON_RECEIVER.test(relative('src', path))) return undefined
      const receiver = JSON.stringify(resolve('src/app.ts'))
      return { contents: `${readFileSync(path, 'utf8')}\nimport ${receiver}`, loader: 'ts' }
    })
  },
}

// Bundled, since Node takes about a millisecond to load each module file.
await build({
  entryPoints: [...entries.map((entry) => entry.import.default), ...commands].map(sourceOf),
  outbase: 'src',
  outdir: 'dist',
  chunkNames: 'chunks/[name]-[hash]',
  bundle: true,
  splitting: true,
  plugins: [inlineSourceForEsbuild, receiverInOneChunk],
  // Or `sideEffects: false` would drop the imports that the plugin adds.
  ignoreAnnotations: true,
  packages: 'external',
  format: 'esm',
  platform: 'node',
  target: 'node20.19',
  logLevel: 'warning',
})
