import { maskSegments, maskTokens } from '../log/mask-urls.js'
import type { SecretRegistry } from '../log/secrets.js'
import type { Route } from './format.js'

/** The form in which paths are compared. */
export function routeKey(path: string): string {
  return (path.length > 1 && path.endsWith('/') ? path.slice(0, -1) : path).normalize()
}

/** Masks the parts of a route's path that are a secret, or look like a token. */
export function maskPath(path: string, secrets: SecretRegistry): string {
  return maskTokens(maskSegments(secrets.mask(path), secrets))
}

/** Decodes a request's path. One with a broken escape is returned unchanged. */
export function decodePath(path: string): string {
  try {
    return decodeURIComponent(path)
  } catch {
    return path
  }
}

export interface Router<Target> {
  exact(path: string): Target | undefined
  /** The longest of the routes that take the paths below them. */
  above(path: string): Target | undefined
}

/** Express would read `:` and `*` in a path as a pattern, ignore case, and match by prefix. */
export function createRouter<Target extends Pick<Route, 'path' | 'below'>>(
  targets: readonly Target[],
): Router<Target> {
  const byPath = new Map(targets.map((target) => [routeKey(target.path), target]))
  const prefixes = [...byPath]
    .filter(([, { below }]) => below)
    .map(([key, target]) => ({ prefix: key.replace(/\/?$/, '/'), target }))
    .sort((a, b) => b.prefix.length - a.prefix.length)
  return {
    exact: (path) => byPath.get(routeKey(path)),
    above: (path) => prefixes.find(({ prefix }) => path.normalize().startsWith(prefix))?.target,
  }
}
