import { validateHeaderName, validateHeaderValue } from 'node:http'
import { createSecureContext } from 'node:tls'
import type { SecureContextOptions } from 'node:tls'
import { findUrlSecrets, maskTokens } from '../log/mask-urls.js'
import type { SecretRegistry } from '../log/secrets.js'
import { chooseFormat } from './choose-format.js'
import type { ConfigRequest } from './choose-format.js'
import { quoteKey } from './config/syntax.js'
import { checkFlags, checkMissingValues, flagsFor } from './flags.js'
import type { Config, ServerSettings, Tls } from './format.js'
import { Report, describeCause } from './report.js'
import { routeKey } from './router.js'
import { Sources } from './sources.js'

export interface LoadRequest extends ConfigRequest {
  /** From the command's own flags. */
  readonly overrides: Partial<ServerSettings>
}

/** A config with every default and flag applied, and its routes sorted by path. */
export interface Plan extends Config {
  readonly format: string
  readonly settings: ServerSettings
  readonly certificate: SecureContextOptions | undefined
}

export interface LoadResult {
  /** `undefined` if the report has failed. */
  readonly plan: Plan | undefined
  readonly report: Report
  readonly sources: Sources
}

const DEFAULTS = {
  tls: undefined,
  logFile: undefined,
  logLevel: 'info',
  quiet: false,
  pidFile: undefined,
  watch: false,
  health: '/healthz',
  // As long as one command may run by default.
  drainMs: 600_000,
} satisfies Partial<ServerSettings>

/** Only `start` tolerates an error in one hook, since it has no earlier config to fall back on. */
type Purpose = 'check' | 'start' | 'reload'

/** Reads and translates the config, with no side effects. */
export async function load(
  request: LoadRequest,
  secrets: SecretRegistry,
  purpose: Purpose,
): Promise<LoadResult> {
  const dryRun = purpose === 'check'
  const report = new Report()
  const sources = new Sources(report)
  const failed = { plan: undefined, report, sources }
  const chosen = chooseFormat(request, sources, report)
  if (!chosen) {
    checkMissingValues(request.formats, request.flags, report)
    return failed
  }
  const { format, files } = chosen
  for (const { text } of files) findUrlSecrets(text).forEach(secrets.addMaskOnly)
  checkFlags(format, request.flags, report)
  report.allowDisabled = purpose === 'start'
  const config = await format.translate({
    files,
    flags: flagsFor(format, request.flags),
    env: request.env,
    report,
    dryRun,
    read: sources.text,
    conceal: secrets.add,
    maskOnly: secrets.addMaskOnly,
  })
  report.allowDisabled = false
  // People paste what `check` prints, and an unguessable path may be a route's only protection.
  if (dryRun) {
    const paths = [...(config?.routes.map(({ path }) => path) ?? []), ...report.disabled]
    for (const segment of paths.flatMap((path) => path.match(/\/[^/]+/g) ?? [])) {
      if (maskTokens(segment) !== segment) secrets.add(segment.slice(1))
    }
  }
  if (!config) return failed

  const given = [config.settings, request.overrides].flatMap((some) => Object.entries(some))
  const settings = {
    ...DEFAULTS,
    ...Object.fromEntries(given.filter(([, value]) => value !== undefined)),
  } as ServerSettings
  const certificate = settings.tls && readCertificate(settings.tls, sources, report)
  if (typeof certificate?.key === 'string') secrets.addMaskOnly(certificate.key)
  checkPaths(config, settings, report)
  checkHeaders(config, report)
  if (report.failed) return failed
  for (const hook of report.disabled) {
    report.warn(
      {},
      `${hook} is disabled by an error in its config. It runs nothing, and answers 500.`,
    )
  }
  const routes = config.routes.toSorted((a, b) => (a.path < b.path ? -1 : 1))
  return { ...failed, plan: { ...config, format: format.name, settings, certificate, routes } }
}

function readCertificate(
  { cert, key, minVersion, ciphers }: Tls,
  sources: Sources,
  report: Report,
): SecureContextOptions | undefined {
  const options = {
    cert: sources.text(cert, { key: 'TLS certificate' }),
    key: sources.text(key, { key: 'TLS key' }),
    ...(minVersion && { minVersion }),
    ...(ciphers && { ciphers }),
  }
  if (options.cert === undefined || options.key === undefined) return undefined
  try {
    // Node takes an empty file for no file, and then fails every handshake.
    if (!options.cert || !options.key) throw new Error('one is empty')
    createSecureContext(options)
    return options
  } catch (error) {
    return report.error(
      { key: 'TLS' },
      `${cert} and ${key} cannot be used (${describeCause(error)}). Give a certificate and its own ` +
        'key, both as PEM, with no passphrase.',
    )
  }
}

function checkPaths({ routes }: Config, { health }: ServerSettings, report: Report): void {
  const taken = new Set<string>()
  const pages = routes.flatMap(({ page }) => (page ? routeKey(page.path) : []))
  for (const { path, place } of routes) {
    const key = routeKey(path)
    if (taken.has(key)) report.error(place, `Another route has the path ${key}. Keep one.`)
    if (pages.includes(key)) report.error(place, 'The deliveries page has this path. Move one.')
    taken.add(key)
    if (health && key === routeKey(health)) {
      report.warn(place, 'This route hides the health route. Move that with --health.')
    }
  }
}

function checkHeaders({ headers = {} }: Config, report: Report): void {
  for (const [name, value] of Object.entries(headers)) {
    try {
      validateHeaderName(name)
      validateHeaderValue(name, value)
    } catch {
      report.error({}, `The response header ${quoteKey(name)} has characters that HTTP forbids.`)
    }
  }
}
