// Finds and loads the stores' optional packages, whether or not the app has been bundled.
import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { errorMessage } from '../log/text.js'
import { QueueError } from './errors.js'

/** Node's own `require` for this file. webpack would rewrite an imported `createRequire`. */
function nativeRequire(): NodeJS.Require {
  // A CommonJS bundle has no `import.meta.url`.
  const from = (import.meta.url as string | undefined) ?? process.execPath
  return process.getBuiltinModule('node:module').createRequire(from)
}

function tryResolve(name: string): string | undefined {
  try {
    return nativeRequire().resolve(name)
  } catch {
    return undefined
  }
}

/** Whether this code runs from outside hookline's folder. A bundle may contain the peers too. */
function isBundled(): boolean {
  try {
    // webpack leaves the URL that the file had at build time.
    const file = fileURLToPath(import.meta.url)
    const manifests = ['../../..', '../../../..'].map((up) => join(file, up, 'package.json'))
    return !existsSync(file) || !manifests.some(isOwnManifest)
  } catch {
    return true
  }
}

function isOwnManifest(path: string): boolean {
  if (!existsSync(path)) return false
  return (JSON.parse(readFileSync(path, 'utf8')) as { name?: unknown }).name === 'hookline'
}

function peerError(owner: string, name: string, problem: string): QueueError {
  const message = `hookline: ${owner} needs the package ${name}, which ${problem}`
  return new QueueError(message, 'ERR_HOOKLINE_MISSING_PEER')
}

function bundlerAdvice(name: string): string {
  return (
    `Install ${name} where the app runs, and leave it out of the bundle: --external:${name} in ` +
    `esbuild, \`externals\` in webpack, \`serverExternalPackages\` in Next.js.`
  )
}

/** Throws if a peer is not installed, without loading it. In a bundle, only `loadPeer` can tell. */
export function checkPeers(owner: string, ...names: string[]): void {
  const missing = names.find((name) => tryResolve(name) === undefined)
  if (missing === undefined || isBundled()) return
  throw peerError(owner, missing, `is not installed. Run \`npm install ${names.join(' ')}\`.`)
}

/** `load` is `() => import('name')` with the name written out, so that bundlers see it. */
export async function loadPeer<Module>(
  owner: string,
  name: string,
  load: () => Promise<Module>,
): Promise<Module> {
  try {
    return await load()
  } catch (error) {
    const [cause] = errorMessage(error).split('\n')
    throw peerError(owner, name, `did not load (${cause}). ${bundlerAdvice(name)}`)
  }
}

/** Loads a CommonJS peer on this thread, and returns its file for a worker thread to `require`. */
export async function loadPeerFile(
  owner: string,
  name: string,
  load: () => Promise<{ default: unknown }>,
): Promise<string> {
  const { default: exported } = await loadPeer(owner, name, load)
  // A bundler may reach the package by another name or from another folder, so ask Node which file
  // it loaded. Jest keeps its modules out of that cache.
  const loaded = Object.values(nativeRequire().cache).find((one) => one?.exports === exported)
  const file = loaded?.filename ?? tryResolve(name)
  if (file === undefined) throw peerError(owner, name, `has been bundled. ${bundlerAdvice(name)}`)
  return file
}
