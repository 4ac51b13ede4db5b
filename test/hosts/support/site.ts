// A user's project: the recipes as they are written, beside a copy of the built package.
import * as fs from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import { PROJECT, temporaryFolder } from '../../support/processes.js'

/** All that `hookline` and `hookline/cgi` may load. Anything more fails these tests. */
const DEPENDENCIES = [
  '@octokit/webhooks-methods',
  'debug',
  'import-meta-resolve',
  'ipaddr.js',
  'proxy-addr',
]

const readJson = (path) => JSON.parse(fs.readFileSync(path, 'utf8'))

function findPackage(name, from) {
  return createRequire(join(from, 'package.json'))
    .resolve.paths(name)
    .map((folder) => join(folder, name))
    .find((folder) => fs.existsSync(folder))
}

export function requirePackage(name, from) {
  const folder = findPackage(name, from)
  if (!folder) throw new Error(`The npm package ${name} is missing. Run \`npm ci\` in ${from}.`)
  return folder
}

/** Copies an installed package, with its dependencies inside it. */
export function copyPackage(name, into, from = PROJECT) {
  const source = requirePackage(name, from)
  const target = join(into, 'node_modules', name)
  fs.cpSync(source, target, { recursive: true })
  const { dependencies = {}, optionalDependencies = {} } = readJson(join(source, 'package.json'))
  const optional = Object.keys(optionalDependencies).filter((one) => findPackage(one, source))
  for (const one of [...Object.keys(dependencies), ...optional]) copyPackage(one, target, source)
}

export function writeFiles(folder, files) {
  for (const [name, text] of Object.entries<string>(files)) {
    fs.mkdirSync(dirname(join(folder, name)), { recursive: true })
    fs.writeFileSync(join(folder, name), text)
  }
}

/**
 * Returns the project's folder. hookline is copied, since a server's user may be unable to read the
 * checkout. `packages` maps an import's name to the package linked in for it, found from `from`.
 * With `scripted`, requests choose the app's options.
 */
export function makeSite(options = {}) {
  const { scripted = false, types = false, packages = {}, from = PROJECT, cleanUp } = options
  const site = temporaryFolder(cleanUp)
  fs.cpSync(join(PROJECT, 'examples/hosts'), site, { recursive: true })
  const dependencies = { hookline: '*' }
  fs.writeFileSync(join(site, 'package.json'), JSON.stringify({ type: 'module', dependencies }))

  const hookline = join(site, 'node_modules/hookline')
  const filter = (path) => types || !path.endsWith('.d.ts')
  fs.cpSync(join(PROJECT, 'dist'), join(hookline, 'dist'), { recursive: true, filter })
  const manifest = readJson(join(PROJECT, 'package.json'))
  if (scripted) {
    fs.cpSync(new URL('scripted-app.js', import.meta.url), join(hookline, 'scripted-app.js'))
    manifest.exports['.'] = { types: './dist/index.d.ts', default: './scripted-app.js' }
  }
  fs.writeFileSync(join(hookline, 'package.json'), JSON.stringify(manifest))
  for (const name of DEPENDENCIES) copyPackage(name, site)
  if (types) copyPackage('@octokit/openapi-webhooks-types', site)

  for (const [name, installed] of Object.entries<string>(packages)) {
    const link = join(site, 'node_modules', name)
    fs.mkdirSync(dirname(link), { recursive: true })
    fs.symlinkSync(requirePackage(installed, from), link, 'junction')
  }
  return site
}
