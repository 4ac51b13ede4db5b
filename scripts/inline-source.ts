// `import source from './thread.js?source'` imports that module, bundled to CommonJS, as a string. A
// worker thread that starts from a string needs no file of its own, however the app is bundled.
import { resolve } from 'node:path'
import { buildSync } from 'esbuild'
import type { Plugin } from 'esbuild'

const SUFFIX = /\.js\?source$/

function sourceAsModule(path: string): string {
  const { outputFiles } = buildSync({
    entryPoints: [path.replace(SUFFIX, '.ts')],
    bundle: true,
    write: false,
    packages: 'external',
    format: 'cjs',
    platform: 'node',
    target: 'node20.19',
  })
  return `export default ${JSON.stringify(outputFiles[0]?.text)}`
}

export const inlineSourceForEsbuild: Plugin = {
  name: 'inline-source',
  setup(builder) {
    builder.onResolve({ filter: SUFFIX }, ({ path, resolveDir }) => ({
      path: resolve(resolveDir, path).replace(`${process.cwd()}/`, ''),
      namespace: 'source',
    }))
    builder.onLoad({ filter: SUFFIX, namespace: 'source' }, ({ path }) => ({
      contents: sourceAsModule(path),
    }))
  },
}

export const inlineSourceForVitest = {
  name: 'inline-source',
  enforce: 'pre',
  resolveId: (path: string, importer = ''): string | undefined =>
    SUFFIX.test(path) ? `\0${resolve(importer, '..', path)}` : undefined,
  load: (id: string): string | undefined =>
    SUFFIX.test(id) ? sourceAsModule(id.slice(1)) : undefined,
}
