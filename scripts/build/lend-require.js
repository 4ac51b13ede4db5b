// The package debug calls `require('tty')` as it loads. In an ES bundle made by esbuild that throws,
// unless there is a global `require`. So a bundle gets one, for Node's own modules, until debug has
// loaded.
const isBundled = !import.meta.url?.endsWith('/lend-require.js')
const lends = isBundled && !('require' in globalThis)

if (lends) globalThis.require = (name) => globalThis.process.getBuiltinModule(name)

export function takeRequireBack() {
  if (lends) delete globalThis.require
}
