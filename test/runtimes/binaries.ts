import { existsSync } from 'node:fs'
import { fileURLToPath } from 'node:url'

function installed(name, path) {
  const file = fileURLToPath(new URL(`node_modules/${name}/${path}`, import.meta.url))
  if (existsSync(file)) return file
  throw new Error(`The npm package ${name} is missing. Run \`npm ci\` in test/runtimes.`)
}

const NODE_VERSIONS = { oldest: '20.19', newest: '26' }

export function node(age) {
  const variable = `NODE_${age.toUpperCase()}`
  const path = process.env[variable]
  if (path && existsSync(path)) return path
  throw new Error(
    `Set ${variable} to the path of Node ${NODE_VERSIONS[age]}. \`micromamba create -p FOLDER -c ` +
      `conda-forge nodejs=${NODE_VERSIONS[age]}\` installs FOLDER/bin/node.`,
  )
}

export const bun = () => installed('bun', 'bin/bun.exe')
export const deno = () => installed('deno', 'deno')
export const workerd = () => installed('workerd', 'bin/workerd')

export const bunTypes = () => installed('bun-types', 'index.d.ts')
export const workerTypes = () => installed('@cloudflare/workers-types', 'index.d.ts')
