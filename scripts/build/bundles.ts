// The code is bundled, since Node takes about a millisecond to load each module file.
import { copyFileSync } from 'node:fs'
import { build, transform } from 'esbuild'
import type { BuildOptions } from 'esbuild'
import { inlineSourceForEsbuild } from '../inline-source.js'
import { commands, entryPoints, installed, writeOutput } from './manifest.js'
import { builtinsAsImports, receiverPackagesByRequire, receiverInOneChunk } from './plugins.js'

/** Dependencies that `require` cannot load everywhere, so the CommonJS build holds a copy. */
const ES_MODULES_ONLY = ['@octokit/webhooks-methods', 'import-meta-resolve']

const target = 'node20.19'
const plugins = [inlineSourceForEsbuild, receiverInOneChunk, builtinsAsImports]
const common = {
  outbase: 'src',
  chunkNames: 'chunks/[name]-[hash]',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target,
  // The `main` of jsonc-parser is a UMD module, which cannot be bundled.
  mainFields: ['module', 'main'],
  metafile: true,
  logLevel: 'warning',
} satisfies BuildOptions

/** Returns the files that went into the build. */
export async function buildEsModules(): Promise<string[]> {
  const { metafile } = await build({
    ...common,
    entryPoints: [...entryPoints, ...commands],
    outdir: 'dist',
    external: installed,
    plugins: [...plugins, receiverPackagesByRequire],
  })
  copyFileSync('scripts/build/receiver-packages.cjs', 'dist/chunks/receiver-packages.cjs')
  return Object.keys(metafile.inputs)
}

/**
 * esbuild splits only ES modules, and the entry points must share their code. So each file of a
 * split build is converted by itself. Returns the files that went into the build.
 */
export async function buildCommonJs(): Promise<string[]> {
  const { metafile, outputFiles } = await build({
    ...common,
    entryPoints,
    outdir: 'dist/cjs',
    external: installed.filter((name) => !ES_MODULES_ONLY.includes(name)),
    plugins,
    write: false,
  })
  await Promise.all(
    outputFiles.map(async ({ path, text }) => writeOutput(path, await toCommonJs(text))),
  )
  writeOutput('dist/cjs/package.json', '{ "type": "commonjs", "sideEffects": false }\n')
  return Object.keys(metafile.inputs)
}

// An app's bundler may turn this file into an ES module, which has no `__filename`.
const OWN_URL =
  'const __ownUrl = typeof __filename === "string" ? require("node:url").pathToFileURL(__filename).href : undefined;'

async function toCommonJs(source: string): Promise<string> {
  const { code } = await transform(source, {
    format: 'cjs',
    platform: 'node',
    target,
    // Jest has no `import()`, so each becomes a `require`. Only the file that loads a user's module
    // keeps it, since that module may be an ES module.
    supported: { 'dynamic-import': source.includes('webpackIgnore') },
    define: { 'import.meta.url': '__ownUrl' },
    banner: `"use strict";${source.includes('import.meta.url') ? OWN_URL : ''}`,
  })
  return code
}
