import type { Config, Input } from '../../server/format.js'
import { answerElsewhere, headersOf } from './answers.js'
import { readHooksFile } from './hooks-file.js'
import { routeOf } from './route.js'
import { settingsOf, sharedOf } from './settings.js'

export function translate(input: Input): Config {
  const { flags, report } = input
  const shared = sharedOf(flags, report)
  if (input.env.LISTEN_FDS && input.env.LISTEN_PID === String(process.pid)) {
    const message =
      "systemd's socket activation is not supported. Remove the socket unit, and give -ip and -port."
    report.error({ key: 'LISTEN_FDS' }, message)
  }
  // One list for all hooks, so that no command inherits the secret of another.
  const secrets: string[] = []
  const conceal = (secret: string): void => {
    if (!secrets.includes(secret)) secrets.push(secret)
    input.conceal(secret)
  }
  const routes = input.files.flatMap((file) => {
    const read = readHooksFile(file, input)
    if (!read) return []
    const { definitions, locate, inserted } = read
    return definitions.map((hook, index) => ({
      place: locate([index, 'id']),
      ...routeOf(hook, shared, secrets, {
        error: (path, message) => report.error(locate([index, ...path]), message),
        warn: (path, message) => report.warn(locate([index, ...path]), message),
        conceal,
        inserted,
      }),
    }))
  })
  return {
    settings: settingsOf(flags, report),
    routes,
    headers: headersOf(shared.headers),
    answer: ({ path }) => answerElsewhere(path, shared.prefix),
  }
}
