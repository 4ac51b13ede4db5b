import { hostname } from 'node:os'
import { warnOfCrlfScript } from '../../server/config/script.js'
import { parsePort } from '../../server/config/values.js'
import type { Config, Input } from '../../server/format.js'
import type { Report } from '../../server/report.js'
import { readIni } from './ini.js'
import type { Ini } from './ini.js'
import { createNotifyHook } from './notify.js'
import { checkSections, findSubscriptions, readSection } from './sections.js'
import type { Setting } from './sections.js'
import { readSubscribers } from './subscribers.js'
import type { Subscriber } from './subscribers.js'

export async function translate({ files, report, conceal }: Input): Promise<Config | undefined> {
  const ini: Ini = new Map()
  for (const file of files) readIni(file, ini, report)
  if (!report.failed) checkSections(ini, report)
  if (report.failed) return undefined

  const settings = readSection(ini, 'pullbot')
  const secret = settings.get('secret')?.value
  if (secret) conceal(secret)
  const address = readAddress(settings.get('listen'), report)
  const logLevel = readBoolean(settings.get('debug'), report) ? 'debug' : 'info'

  const place = { file: files.at(-1)?.path }
  const section = findSubscriptions(ini)
  if (!section) {
    const wanted = `[subscriptions:${hostname()}] nor [subscriptions]`
    report.warn(place, `It has neither ${wanted}, so nothing will run on this host.`)
  }
  const subscribers = section ? readSubscribers(ini, section, report) : []
  report.requireWorkingHook(subscribers.some(({ repo }) => repo))
  if (!address || report.failed) return undefined
  for (const { repo } of subscribers) {
    if (repo) await warnOfCrlfScript(repo.command.text, repo.folder, repo.place, report)
  }

  const { hook, extension } = createNotifyHook(subscribers, section ? [] : ['no subscriptions'])
  const unused = [...ini.keys()].filter((name) => /^subscriptions/.test(name) && name !== section)
  const description = [
    `Takes notifications ${secret ? "with GitLab's secret token" : 'from anyone'}`,
    ...subscribers.flatMap(describe),
    ...unused.sort().map((name) => `Does not use [${name}] on this host`),
  ]
  const options = { hook, provider: 'gitlab', access: 'all', secret: secret ?? false }
  const unauthenticated = !secret && subscribers.length > 0
  return {
    settings: { ...address, logLevel },
    routes: [{ path: '/', below: true, place, options, extension, description, unauthenticated }],
  }
}

function readAddress(listen: Setting | undefined, report: Report): Config['settings'] | undefined {
  // Pullbot's manual says *:8666, but the program's default is localhost.
  if (!listen) return { host: '127.0.0.1', port: 8666 }
  const [, host, digits = ''] = /^(\*|[\w.-]*|\[[\da-f:]+\]):([^:]*)$/i.exec(listen.value) ?? []
  if (host === undefined) {
    return report.error(listen.place, 'It must be host:port, or :port for every address.')
  }
  const port = parsePort(digits, listen.place, report)
  // Python's server speaks IPv4 only, while Node may take localhost for ::1.
  const known = new Map([
    ['', '0.0.0.0'],
    ['*', '0.0.0.0'],
    ['localhost', '127.0.0.1'],
  ])
  return port === undefined
    ? undefined
    : { host: known.get(host) ?? host.replace(/[[\]]/g, ''), port }
}

function readBoolean(setting: Setting | undefined, report: Report): boolean | undefined {
  if (!setting || /^(0|no|false|off)$/i.test(setting.value)) return false
  return (
    /^(1|yes|true|on)$/i.test(setting.value) ||
    report.error(setting.place, 'It must be true or false.')
  )
}

function describe({ name, url, ref, repo }: Subscriber): string[] {
  if (!repo) return []
  const { path, command } = repo
  return [
    `On ${ref?.text ?? 'any ref'} of ${url.text}, runs for ${name} in ${path}:`,
    ...command.text.split('\n').map((line) => `  ${line}`),
  ]
}
