import { isAbsolute, join, resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import { resolve as resolvePackage } from 'import-meta-resolve'

interface Exports {
  default?: Exports
  __esModule?: boolean
}

/** A module's default export, found as an `import` in `directory` would find it. */
export async function importDefault(specifier: string, directory: string): Promise<unknown> {
  // A path is converted whole, so that a `#` or `%` in it is not read as part of a URL.
  const url =
    specifier.startsWith('.') || isAbsolute(specifier)
      ? pathToFileURL(resolve(directory, specifier)).href
      : resolvePackage(specifier, pathToFileURL(join(directory, '/')).href)
  const { default: exported } = (await import(url)) as Exports
  // A module compiled to CommonJS keeps its default export one level down.
  const hook = exported?.__esModule ? exported.default : exported
  if (hook === undefined) throw new Error('the module has no default export')
  return hook
}
