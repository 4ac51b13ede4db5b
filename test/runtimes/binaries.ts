import { existsSync } from 'node:fs'
import { fileURLToPath } from 'node:url'

function installed(name, path) {
  const file = fileURLToPath(new URL(`node_modules/${name}/${path}`, import.meta.url))
  if (existsSync(file)) return file
  throw new Error(`The npm package ${name} is missing. Run \`npm ci\` in test/runtimes.`)
}

// The `node` package fetches its binary in an install script, past the lock file, so the packages
// that it would fetch are listed in package.json instead.
export const node = (age) =>
  installed(`node-${age}-${process.platform}-${process.arch}`, 'bin/node')
export const bun = () => installed('bun', 'bin/bun.exe')
export const deno = () => installed('deno', 'deno')
export const workerd = () => installed('workerd', 'bin/workerd')

export const bunTypes = () => installed('bun-types', 'index.d.ts')
export const workerTypes = () => installed('@cloudflare/workers-types', 'index.d.ts')
