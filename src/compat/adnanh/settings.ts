// Turns webhook's flags into settings.
import { METHODS } from 'node:http'
import { getCiphers } from 'node:tls'
import type { SecureVersion } from 'node:tls'
import { quoteKey } from '../../server/config/syntax.js'
import { parsePort } from '../../server/config/values.js'
import type { Config, Flags, Tls } from '../../server/format.js'
import type { Report } from '../../server/report.js'
import type { Definition } from './schema.js'
import type { HookScope } from './hook-scope.js'

/** What the flags set for every hook. */
export interface HookDefaults {
  /** With a slash at each end. */
  readonly prefix: string
  /** An empty list allows all. */
  readonly methods: readonly string[]
  readonly headers: Definition['response-headers']
}

export function parseMethods(
  listed: readonly string[],
  { warn }: Pick<HookScope, 'warn'>,
): string[] {
  const methods = [...new Set(listed.map((method) => method.trim().toUpperCase()))].sort()
  for (const method of methods.filter((one) => !METHODS.includes(one))) {
    warn([], `No request can have the method ${quoteKey(method)}.`)
  }
  return methods
}

export function readHookDefaults(flags: Flags, report: Report): HookDefaults {
  const prefix = (flags.last('-urlprefix') ?? 'hooks').split('/').filter(Boolean)
  if (prefix.some((part) => part.includes('{'))) {
    report.error({ key: '-urlprefix' }, 'A pattern in braces is not supported. Give plain text.')
  }
  const methods = flags.last('-http-methods')?.trim()
  const warn: HookScope['warn'] = (_path, message) => report.warn({ key: '-http-methods' }, message)
  return {
    prefix: ['', ...prefix, ''].join('/'),
    methods: methods ? parseMethods(methods.split(','), { warn }) : [],
    headers: flags.all('-header').flatMap((pair) => {
      const [name = '', value] = pair.split(/=(.*)/s)
      if (value !== undefined) return { name, value }
      return report.error({ key: '-header' }, 'It must be name=value.') ?? []
    }),
  }
}

export function readSettings(flags: Flags, report: Report): Config['settings'] {
  const logFile = flags.last('-logfile') || undefined
  const verbose = flags.isOn('-verbose') || flags.isOn('-debug') || logFile
  return {
    // Go needs an IPv6 address in brackets.
    host: flags.last('-ip')?.replace(/^\[(.*)\]$/, '$1') || '0.0.0.0',
    port: parsePort(flags.last('-port') ?? 9000, { key: '-port' }, report) ?? 0,
    tls: readTls(flags, report),
    logFile,
    logLevel: verbose ? 'debug' : 'info',
    pidFile: flags.last('-pidfile') || undefined,
    watch: flags.isOn('-hotreload'),
  }
}

function readTls(flags: Flags, report: Report): Tls | undefined {
  if (!flags.isOn('-secure')) {
    for (const key of ['-cert', '-key', '-tls-min-version', '-cipher-suites']) {
      if (flags.last(key)) report.warn({ key }, 'It has no effect without -secure.')
    }
    return undefined
  }
  const version = flags.last('-tls-min-version') ?? '1.2'
  if (!/^1\.[0-3]$/.test(version)) {
    return report.error({ key: '-tls-min-version' }, 'It must be 1.0, 1.1, 1.2 or 1.3.')
  }
  const suites = flags.last('-cipher-suites')?.split(',') ?? []
  return {
    cert: flags.last('-cert') ?? 'cert.pem',
    key: flags.last('-key') ?? 'key.pem',
    minVersion: `TLSv${version.replace('.0', '')}` as SecureVersion,
    ciphers:
      suites.flatMap((suite) => toOpenSslName(suite.trim(), report) ?? []).join(':') || undefined,
  }
}

/** Converts the name that IANA and Go use to OpenSSL's. They are the same only for TLS 1.3. */
function toOpenSslName(suite: string, report: Report): string | undefined {
  const name = suite.includes('_WITH_')
    ? suite
        .replace(/^TLS_(RSA_WITH_)?|WITH_|CBC_|(?<=AES)_|(?<=POLY1305)_SHA256/g, '')
        .replaceAll('_', '-')
    : suite
  if (getCiphers().includes(name.toLowerCase())) return name
  return report.error({ key: '-cipher-suites' }, `${quoteKey(suite)} is not supported. Remove it.`)
}
