// The server's settings. As in the original, the file overrides variables, and flags override both.
import type { Data } from '../../server/config/data.js'
import { expandHome, parsePort } from '../../server/config/values.js'
import type { Config, Input } from '../../server/format.js'
import { logLevelOf } from '../../server/log.js'
import type { Place, Report } from '../../server/report.js'
import { LEFT_OUT } from './flags.js'
import type { FileConfig } from './schema.js'

type Key = Exclude<keyof FileConfig, 'repositories' | 'global_deploy'>
type Value = string | number | boolean | null
type Given = Map<Key, { value: Value; place: Place }>

const OLDER_NAMES: Partial<Record<Key, Key>> = {
  host: 'http-host',
  port: 'http-port',
  pidfilepath: 'pid-file',
  logfilepath: 'log-file',
  'ssl-pem': 'ssl-pem-file',
}

/** Of two for one key, the later wins. */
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
const WITHOUT_EFFECT: Record<string, string> = {
  GAD_SSH_KEYSCAN: LEFT_OUT.keyscan,
  GAD_FORCE: LEFT_OUT.force,
}

function fromVariables(given: Given, { env, report }: Input): void {
  for (const [name, key] of Object.entries({ ...VARIABLES, ...SWITCHES })) {
    const value = env[name]?.trim()
    if (value === undefined) continue
    given.set(key, { value: name in SWITCHES || value, place: { key: name } })
  }
  for (const name of Object.keys(env).sort()) {
    if (!/^GAD_(?!REPO_|CONFIG$)/.test(name) || name in VARIABLES || name in SWITCHES) continue
    const why = WITHOUT_EFFECT[name] ?? 'Git-Auto-Deploy has none of this name.'
    report.warn({ key: name }, `This variable has no effect. ${why}`)
  }
}

function fromFile(given: Given, config: FileConfig, data: Data, report: Report): void {
  const { repositories, global_deploy, ...settings } = config
  for (const [name, value] of Object.entries(settings) as [Key, Value][]) {
    const place = data.locate([name])
    const newer = OLDER_NAMES[name]
    if (newer && newer in settings && settings[newer] !== value) {
      report.error(place, `It is an older name of ${newer}, which has another value. Keep one.`)
    }
    given.set(newer ?? name, { value, place })
  }
}

function fromFlags(given: Given, { flags }: Input): void {
  for (const key of ['quiet', 'ssl', 'ssl-cert', 'ssl-key', 'ssl-pem'] as const) {
    const flag = `--${key}`
    const value = key.startsWith('ssl-') ? flags.last(flag) : flags.isOn(flag)
    if (value) given.set(OLDER_NAMES[key] ?? key, { value, place: { key: flag } })
  }
}

export function settingsOf(
  input: Input,
  file: { config: FileConfig; data: Data } | undefined,
): Config['settings'] {
  const { report } = input
  const given: Given = new Map()
  fromVariables(given, input)
  if (file) fromFile(given, file.config, file.data, report)
  fromFlags(given, input)

  const daemon = given.get('daemon-mode')
  if (daemon?.value) report.error(daemon.place, `This is not supported. ${LEFT_OUT.daemon}`)
  const level = given.get('log-level')
  const logLevel = logLevelOf(String(level?.value ?? 'NOTSET'))
  if (level && !logLevel) {
    report.error(level.place, 'It must be one of NOTSET, DEBUG, INFO, WARNING, ERROR, CRITICAL.')
  }
  return {
    ...listenerOf(given, input),
    logLevel: logLevel ?? 'debug',
    quiet: given.get('quiet')?.value === true,
    logFile: pathOf(given, 'log-file'),
    pidFile: given.has('pid-file') ? pathOf(given, 'pid-file') : expandHome('~/.gitautodeploy.pid'),
  }
}

function pathOf(given: Given, key: Key): string | undefined {
  const value = given.get(key)?.value
  return value ? expandHome(String(value)) : undefined
}

/** Older versions turn their one port into HTTPS. Newer ones open a second, and hookline only that. */
function listenerOf(given: Given, { flags, report }: Input): Config['settings'] {
  const addressOf = (scheme: 'http' | 'https', usual: number): Config['settings'] => {
    const port = given.get(`${scheme}-port`)
    return {
      host: String(given.get(`${scheme}-host`)?.value || '0.0.0.0'),
      port: (port && parsePort(String(port.value), port.place, report)) ?? usual,
    }
  }
  const http = given.get('http-enabled')
  const named = pathOf(given, 'ssl-cert')
  const switched = given.get('https-enabled') ?? given.get('ssl')
  const secure = flags.isOn('--ssl') || (switched?.value ?? (named || http?.value === false))
  if (!secure) {
    if (http?.value === false) report.error(http.place, 'HTTPS is off too. Turn one of them on.')
    for (const key of switched
      ? []
      : (['https-host', 'https-port', 'ssl-key', 'ssl-pem-file'] as const)) {
      const unused = given.get(key)
      if (unused?.value) report.warn(unused.place, 'It has no effect until https-enabled is true.')
    }
    return addressOf('http', 8001)
  }

  const older = !named && !http && !given.has('https-enabled') && !given.has('https-port')
  const usualFile = expandHome(older ? '~/.gitautodeploy.pem' : '~/cert.pem')
  const cert = named ?? pathOf(given, 'ssl-pem-file') ?? usualFile
  if (!older && http?.value !== false) {
    report.warn(
      (switched ?? given.get('ssl-cert'))?.place ?? {},
      'hookline opens one port, so it serves HTTPS and no HTTP. Set http-enabled to false to ' +
        'accept that, or https-enabled to false for HTTP alone.',
    )
  }
  return {
    ...(older ? addressOf('http', 8001) : addressOf('https', 8002)),
    tls: { cert, key: pathOf(given, 'ssl-key') ?? cert },
  }
}
