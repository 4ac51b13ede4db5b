import { isAbsolute, join, resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import { resolve as resolvePackage } from 'import-meta-resolve'

interface Exports {
  default?: Exports
  __esModule?: boolean
}

/** Returns a module's default export, found as an `import` in `directory` would find it. */
export async function importDefault(specifier: string, directory: string): Promise<unknown> {
  const exported = (await canImport())
    ? (await importAtRunTime(resolveUrl(specifier, directory))).default
    : requireFrom(directory, specifier)
  // A module compiled to CommonJS keeps its default export one level down.
  const hook = exported?.__esModule ? exported.default : exported
  if (hook === undefined) throw new Error('the module has no default export')
  return hook
}

function resolveUrl(specifier: string, directory: string): string {
  // A path is converted whole, so that a `#` or `%` in it is not read as part of a URL.
  return specifier.startsWith('.') || isAbsolute(specifier)
    ? pathToFileURL(resolve(directory, specifier)).href
    : resolvePackage(specifier, pathToFileURL(join(directory, '/')).href)
}

/** The comments stop bundlers from looking for the module at build time. */
async function importAtRunTime(url: string): Promise<Exports> {
  return (await import(/* webpackIgnore: true */ /* @vite-ignore */ url)) as Exports
}

/** Jest runs CommonJS in a context where every `import()` fails. */
function canImport(): Promise<boolean> {
  return importAtRunTime('node:path').then(
    () => true,
    () => false,
  )
}

function requireFrom(directory: string, specifier: string): Exports | undefined {
  // Under Jest this is Jest's own loader, with its transforms and mocks. webpack would rewrite an
  // imported `createRequire`.
  const load = process.getBuiltinModule('node:module').createRequire(join(directory, 'index.js'))
  return load(specifier) as Exports | undefined
}
