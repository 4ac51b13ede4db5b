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

function copyPackage(name, from, into) {
  const source = createRequire(join(from, 'package.json'))
    .resolve.paths(name)
    .map((folder) => join(folder, name))
    .find((folder) => fs.existsSync(folder))
  const target = join(into, 'node_modules', name)
  fs.cpSync(source, target, { recursive: true })
  const { dependencies = {} } = readJson(join(source, 'package.json'))
  for (const dependency of Object.keys(dependencies)) copyPackage(dependency, source, target)
}

/**
 * Gives the project's folder. hookline is copied, since a server's user may be unable to read the
 * checkout. `packages` maps an import's name to the package linked in for it. With `scripted`,
 * requests choose the app's options.
 */
export function makeSite({ scripted = false, packages = {}, cleanUp = undefined } = {}) {
  const site = temporaryFolder(cleanUp)
  fs.cpSync(join(PROJECT, 'examples/hosts'), site, { recursive: true })
  const dependencies = { hookline: '*' }
  fs.writeFileSync(join(site, 'package.json'), JSON.stringify({ type: 'module', dependencies }))

  const hookline = join(site, 'node_modules/hookline')
  const filter = (path) => !path.endsWith('.d.ts')
  fs.cpSync(join(PROJECT, 'dist'), join(hookline, 'dist'), { recursive: true, filter })
  const manifest = readJson(join(PROJECT, 'package.json'))
  if (scripted) {
    fs.cpSync(new URL('scripted-app.js', import.meta.url), join(hookline, 'scripted-app.js'))
    manifest.exports['.'] = './scripted-app.js'
  }
  fs.writeFileSync(join(hookline, 'package.json'), JSON.stringify(manifest))
  for (const name of DEPENDENCIES) copyPackage(name, PROJECT, site)

  for (const [name, installed] of Object.entries<string>(packages)) {
    const link = join(site, 'node_modules', name)
    fs.mkdirSync(dirname(link), { recursive: true })
    fs.symlinkSync(join(PROJECT, 'node_modules', installed), link, 'junction')
  }
  return site
}
