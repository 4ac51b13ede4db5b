// Reads the server's settings. As in the original, the file overrides variables, and flags override both.
import { expandHome, parsePort } from '../../server/config/values.js'
import type { Config, Input } from '../../server/format.js'
import { parseLogLevel } from '../../server/log.js'
import type { Place, Report } from '../../server/report.js'
import type { ParsedFile } from './config-file.js'
import { WHY_UNSUPPORTED } from './flags.js'
import type { FileConfig } from './schema.js'

type Key = Exclude<keyof FileConfig, 'repositories' | 'global_deploy'> | 'daemon-mode'
type Value = string | number | boolean | null
type SettingValues = Map<Key, { value: Value; place: Place }>

const OLDER_NAMES: Partial<Record<Key, Key>> = {
  host: 'http-host',
  port: 'http-port',
  pidfilepath: 'pid-file',
  logfilepath: 'log-file',
  'ssl-pem': 'ssl-pem-file',
}

/** If two variables set one key, the later one here wins. */
const VARIABLES: Record<string, Key> = {
  GAD_HOST: 'http-host',
  GAD_HTTP_HOST: 'http-host',
  GAD_PORT: 'http-port',
  GAD_HTTP_PORT: 'http-port',
  GAD_HTTPS_HOST: 'https-host',
  GAD_HTTPS_PORT: 'https-port',
  GAD_SSL_CERT: 'ssl-cert',
  GAD_SSL_KEY: 'ssl-key',
  GAD_SSL_PEM_FILE: 'ssl-pem-file',
  GAD_PID_FILE: 'pid-file',
  GAD_LOG_FILE: 'log-file',
}
/** They are on when set, whatever their value. */
const SWITCHES: Record<string, Key> = {
  GAD_QUIET: 'quiet',
  GAD_SSL: 'ssl',
  GAD_DAEMON_MODE: 'daemon-mode',
}
const UNSUPPORTED_VARIABLES: Record<string, string> = {
  GAD_SSH_KEYSCAN: WHY_UNSUPPORTED.keyscan,
  GAD_FORCE: WHY_UNSUPPORTED.force,
}

const PYTHON_LEVELS: Record<number, string> = {
  0: 'NOTSET',
  10: 'DEBUG',
  20: 'INFO',
  30: 'WARNING',
  40: 'ERROR',
  50: 'CRITICAL',
}

function applyVariables(values: SettingValues, { env, report }: Input): void {
  for (const [name, key] of Object.entries({ ...VARIABLES, ...SWITCHES })) {
    const value = env[name]?.trim()
    if (value === undefined) continue
    values.set(key, { value: name in SWITCHES || value, place: { key: name } })
  }
  for (const name of Object.keys(env).sort()) {
    if (!/^GAD_(?!REPO_|CONFIG$)/.test(name) || name in VARIABLES || name in SWITCHES) continue
    const why = UNSUPPORTED_VARIABLES[name] ?? 'Git-Auto-Deploy has none of this name.'
    report.warn({ key: name }, `This variable has no effect. ${why}`)
  }
}

function applyFile(values: SettingValues, { config, data }: ParsedFile, report: Report): void {
  const { repositories, global_deploy, ...settings } = config
  const written = new Map(Object.entries(settings) as [Key, Value][])
  for (const [name, value] of written) values.set(name, { value, place: data.locate([name]) })
  // As in the original, an older name wins.
  for (const [name, newer] of Object.entries(OLDER_NAMES) as [Key, Key][]) {
    const setting = written.has(name) && values.get(name)
    if (!setting) continue
    if (written.has(newer) && written.get(newer) !== setting.value) {
      // One of two hosts may be the loopback address that keeps strangers out.
      const message = `It is an older name of ${newer}, and overrides that key's value. Keep one.`
      report[name === 'host' ? 'error' : 'warn'](setting.place, message)
    }
    values.set(newer, setting)
  }
}

function applyFlags(values: SettingValues, { flags }: Input): void {
  for (const key of ['quiet', 'ssl', 'ssl-cert', 'ssl-key', 'ssl-pem'] as const) {
    const flag = `--${key}`
    const value = key.startsWith('ssl-') ? flags.last(flag) : flags.isOn(flag)
    if (value) values.set(OLDER_NAMES[key] ?? key, { value, place: { key: flag } })
  }
}

export function readSettings(input: Input, file: ParsedFile | undefined): Config['settings'] {
  const { report } = input
  const values: SettingValues = new Map()
  applyVariables(values, input)
  if (file) applyFile(values, file, report)
  applyFlags(values, input)

  const daemon = values.get('daemon-mode')
  if (daemon?.value) report.error(daemon.place, `This is not supported. ${WHY_UNSUPPORTED.daemon}`)
  const level = values.get('log-level')
  const logLevel = parseLogLevel(
    PYTHON_LEVELS[Number(level?.value)] ?? String(level?.value ?? 'NOTSET'),
  )
  if (level && !logLevel) {
    report.error(level.place, 'It must be one of NOTSET, DEBUG, INFO, WARNING, ERROR, CRITICAL.')
  }
  return {
    ...readListener(values, input),
    logLevel: logLevel ?? 'debug',
    quiet: values.get('quiet')?.value === true,
    logFile: readPath(values, 'log-file'),
    pidFile: values.has('pid-file')
      ? readPath(values, 'pid-file')
      : expandHome('~/.gitautodeploy.pid'),
  }
}

function readPath(values: SettingValues, key: Key): string | undefined {
  const value = values.get(key)?.value
  return value ? expandHome(String(value)) : undefined
}

/** Older versions serve HTTPS on their one port. Newer ones add a second, which is the one served. */
function readListener(values: SettingValues, { flags, report }: Input): Config['settings'] {
  const readAddress = (scheme: 'http' | 'https', defaultPort: number): Config['settings'] => {
    const port = values.get(`${scheme}-port`)
    return {
      host: String(values.get(`${scheme}-host`)?.value || '0.0.0.0'),
      port: (port && parsePort(String(port.value), port.place, report)) ?? defaultPort,
    }
  }
  const http = values.get('http-enabled')
  const certFile = readPath(values, 'ssl-cert')
  const httpsSwitch = values.get('https-enabled') ?? values.get('ssl')
  const secure = flags.isOn('--ssl') || (httpsSwitch?.value ?? (certFile || http?.value === false))
  if (!secure) {
    if (http?.value === false) report.error(http.place, 'HTTPS is off too. Turn one of them on.')
    for (const key of ['https-host', 'https-port', 'ssl-key', 'ssl-pem-file'] as const) {
      const unused = httpsSwitch ? undefined : values.get(key)
      if (unused?.value) report.warn(unused.place, 'It has no effect until https-enabled is true.')
    }
    return readAddress('http', 8001)
  }

  const isOlderVersion =
    !certFile && !http && !values.has('https-enabled') && !values.has('https-port')
  const defaultFile = expandHome(isOlderVersion ? '~/.gitautodeploy.pem' : '~/cert.pem')
  const cert = certFile ?? readPath(values, 'ssl-pem-file') ?? defaultFile
  if (!isOlderVersion && http?.value !== false) {
    report.warn(
      (httpsSwitch ?? values.get('ssl-cert'))?.place ?? {},
      'hookline opens one port, so it serves HTTPS and no HTTP. Set http-enabled to false to ' +
        'accept that, or https-enabled to false for HTTP alone.',
    )
  }
  return {
    ...(isOlderVersion ? readAddress('http', 8001) : readAddress('https', 8002)),
    tls: { cert, key: readPath(values, 'ssl-key') ?? cert },
  }
}
