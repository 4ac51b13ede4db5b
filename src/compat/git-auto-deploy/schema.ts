// The keys of a config file, from its first versions to its last.
import { z } from 'zod'
import { WHY_UNSUPPORTED } from './flags.js'

const text = z.string().regex(/^[^\0]*$/, 'It must not hold a NUL.')
/** A space around a name or a path is a typo, which the original's shell would have dropped. */
const trimmed = text.trim().min(1)
/** `null` and `''` stand for no command. */
const command = text.nullable()
/** Python takes 0 and `null` for false, and 1 for true. */
const flag = z.union(
  [z.boolean(), z.literal([0, 1, null]).transform(Boolean)],
  'It must be true or false.',
)
const port = z.union([z.number(), z.string()])
const payloadFilter = z.array(z.record(z.string(), z.unknown()))
const headerValue = z.union(
  [z.string(), z.literal(true)],
  'It must be text, or true for any value.',
)

export const repositorySchema = z
  .strictObject({
    'match-url': trimmed,
    branch: trimmed,
    remote: trimmed,
    path: trimmed,
    deploy: command,
    deploy_commands: z.array(command),
    prepull: command,
    postpull: command,
    'secret-token': z.string().regex(/\S/, 'It must not be empty. Set it, or remove the key.'),
    'payload-filter': payloadFilter,
    filters: payloadFilter,
    'header-filter': z.record(z.string(), headerValue),
    // For ssh-keyscan.
    port: z.unknown(),
  })
  .partial()
  .extend({ url: trimmed })

/** The keys that decide who may deploy what. One that is misspelled or given twice is an error. */
export const CHECK_KEYS = [
  'secret-token',
  'payload-filter',
  'filters',
  'header-filter',
  'branch',
  'match-url',
  'https-enabled',
  'ssl',
  'http-host',
  'host',
]

const WEB_UI_KEYS = ['enabled', 'username', 'password', 'whitelist', 'require-https']
  .concat('auth-enabled', 'prevent-root', 'web-socket-host', 'web-socket-port')
  .map((name) => `web-ui-${name}`)
  .concat('web-ui', 'wss-enabled', 'wss-host', 'wss-port')

/** Keys that get a warning, unless they are off. */
export const UNSUPPORTED_KEYS: Readonly<Record<string, string>> = {
  'daemon-mode': WHY_UNSUPPORTED.daemon,
  'ssh-keyscan': WHY_UNSUPPORTED.keyscan,
  force: WHY_UNSUPPORTED.force,
  'allow-root-user': WHY_UNSUPPORTED.root,
  'detailed-response': WHY_UNSUPPORTED.details,
  'intercept-stdout': WHY_UNSUPPORTED.stdout,
  'log-test-case': WHY_UNSUPPORTED.testCases,
  'log-test-case-dir': WHY_UNSUPPORTED.testCases,
  ...Object.fromEntries(WEB_UI_KEYS.map((key) => [key, WHY_UNSUPPORTED.webUi])),
}

/** `null`, `false` and `''` stand for no file. */
const file = z
  .union(
    [text.trim(), z.literal(false).transform(() => null)],
    'It must be a path, or null for none.',
  )
  .nullable()

export const configSchema = z
  .strictObject({
    // Each is validated by itself, so that an error disables only that one.
    repositories: z.array(z.unknown()),
    global_deploy: z.array(command),
    host: text.trim(),
    port,
    'http-host': text.trim(),
    'http-port': port,
    'http-enabled': flag,
    'https-host': text.trim(),
    'https-port': port,
    'https-enabled': flag,
    ssl: flag,
    'ssl-cert': file,
    'ssl-key': file,
    'ssl-pem': file,
    'ssl-pem-file': file,
    pidfilepath: file,
    'pid-file': file,
    logfilepath: file,
    'log-file': file,
    'log-level': z.string(),
    quiet: flag,
  })
  .partial()

export type FileConfig = z.infer<typeof configSchema>
export type RepositoryConfig = z.infer<typeof repositorySchema>
