import { readFileSync } from 'node:fs'
import { isBuiltin } from 'node:module'
import { relative, resolve } from 'node:path'
import type { Plugin } from 'esbuild'

const BUILT_ON_RECEIVER = /^(hooks|queue|page|github|testing|server|compat|cli|hosts.cgi)/

/**
 * esbuild makes a chunk for each set of entry points that share a file, which would cut the receiver
 * into a dozen. It stays in one when all that is built on it imports the whole of it.
 */
export const receiverInOneChunk: Plugin = {
  name: 'receiver-in-one-chunk',
  setup(builder) {
    // Or `sideEffects: false` would drop the imports that are added here.
    builder.initialOptions.ignoreAnnotations = true
    const receiver = JSON.stringify(resolve('src/app.ts'))
    builder.onLoad({ filter: /\.ts$/ }, ({ path }) => {
      if (!BUILT_ON_RECEIVER.test(relative('src', path))) return undefined
      return { contents: `${readFileSync(path, 'utf8')}\nimport ${receiver}`, loader: 'ts' }
    })
  },
}

/** An ES module has no `require`, so bundled CommonJS packages get Node's modules through imports. */
export const builtinsAsImports: Plugin = {
  name: 'builtins-as-imports',
  setup(builder) {
    builder.onResolve({ filter: /^[a-z_:/]+$/ }, ({ path, kind }) =>
      kind === 'require-call' && isBuiltin(path)
        ? { path: path.replace(/^(node:)?/, 'node:'), namespace: 'builtin' }
        : undefined,
    )
    builder.onLoad({ filter: /./, namespace: 'builtin' }, ({ path }) => ({
      contents: `import builtin from '${path}'; module.exports = builtin`,
    }))
  },
}

/** Wraps the import of debug in lend-require.js, which has to be a file of its own to run first. */
export const debugInEsBundles: Plugin = {
  name: 'debug-in-es-bundles',
  setup(builder) {
    builder.onResolve({ filter: /^debug$|lend-require/ }, ({ path, namespace }) =>
      namespace === 'wrapped' ? { path, external: true } : { path, namespace: 'wrapped' },
    )
    builder.onLoad({ filter: /./, namespace: 'wrapped' }, () => ({
      contents: `import { takeRequireBack } from './lend-require.js'
        import createDebug from 'debug'
        takeRequireBack()
        export default createDebug`,
    }))
  },
}
