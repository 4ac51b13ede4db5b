/* eslint-disable @typescript-eslint/no-require-imports */
// The ES build loads the receiver's CommonJS packages through this file. Node scans the whole text
// of a CommonJS file that is imported, which for these three would nearly double the import's cost.

// In an ES bundle made by esbuild, the `require('tty')` in debug throws unless there is a global
// `require`. So a bundle is lent one while the packages load.
const isBundled = module.filename === undefined
const lends = isBundled && !('require' in globalThis)
if (lends) {
  globalThis.require = (name) =>
    process.getBuiltinModule(name) ??
    process.getBuiltinModule('node:module').createRequire(process.argv[1])(name)
}

try {
  exports['debug'] = require('debug')
  exports['ipaddr.js'] = require('ipaddr.js')
  exports['proxy-addr'] = require('proxy-addr')
} finally {
  if (lends) delete globalThis.require
}
