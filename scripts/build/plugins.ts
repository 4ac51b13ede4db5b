import { readFileSync } from 'node:fs'
import { isBuiltin } from 'node:module'
import { relative, resolve } from 'node:path'
import type { Plugin } from 'esbuild'

const BUILT_ON_RECEIVER =
  /^(hooks|queue|page|github|testing|server|compat|cli|hosts.cgi|chain.module-hook|receive.catch-up)/

/**
 * esbuild makes a chunk for each set of entry points that share a file, which would cut the receiver
 * into a dozen. It stays in one when all that is built on it, or loaded by it on demand, imports the whole of it.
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

/** Imports these packages through receiver-packages.cjs, which says why. */
export const receiverPackagesByRequire: Plugin = {
  name: 'receiver-packages-by-require',
  setup(builder) {
    const namespace = 'required'
    builder.onResolve({ filter: /./, namespace }, ({ path }) => ({ path, external: true }))
    builder.onResolve({ filter: /^(debug|ipaddr\.js|proxy-addr)$/ }, ({ path }) => ({
      path,
      namespace,
    }))
    builder.onLoad({ filter: /./, namespace }, ({ path }) => ({
      contents: `import packages from './receiver-packages.cjs'; export default packages['${path}']`,
    }))
  },
}
