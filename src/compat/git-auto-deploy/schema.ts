// The keys of a config file, from its first versions to its last.
import { z } from 'zod'
import { LEFT_OUT } from './flags.js'

const text = z.string().regex(/^[^\0]*$/, 'It must not hold a NUL.')
/** A space around a name or a path is a slip, which the original's shell would have dropped. */
const word = text.trim().min(1)
const port = z.union([z.number(), z.string()])
const payloadFilter = z.array(z.record(z.string(), z.unknown()))
const headerValue = z.union(
  [z.string(), z.literal(true)],
  'It must be text, or true for any value.',
)

export const repositorySchema = z
  .strictObject({
    'match-url': word,
    branch: word,
    remote: word,
    path: word,
    deploy: text,
    deploy_commands: z.array(text),
    prepull: text,
    postpull: text,
    'secret-token': z.string().regex(/\S/, 'It must not be empty. Set it, or remove the key.'),
    'payload-filter': payloadFilter,
    filters: payloadFilter,
    'header-filter': z.record(z.string(), headerValue),
    // For ssh-keyscan.
    port: z.unknown(),
  })
  .partial()
  .extend({ url: word })

const WEB_UI_KEYS = ['enabled', 'username', 'password', 'whitelist', 'require-https']
  .concat('auth-enabled', 'prevent-root', 'web-socket-host', 'web-socket-port')
  .map((name) => `web-ui-${name}`)
  .concat('web-ui', 'wss-enabled', 'wss-host', 'wss-port')

/** Keys that get a warning, unless they are off. */
export const WITHOUT_EFFECT: Readonly<Record<string, string>> = {
  'ssh-keyscan': LEFT_OUT.keyscan,
  force: LEFT_OUT.force,
  'allow-root-user': LEFT_OUT.root,
  'detailed-response': LEFT_OUT.details,
  'intercept-stdout': LEFT_OUT.stdout,
  'log-test-case': LEFT_OUT.testCases,
  'log-test-case-dir': LEFT_OUT.testCases,
  ...Object.fromEntries(WEB_UI_KEYS.map((key) => [key, LEFT_OUT.webUi])),
}

/** `null` and `''` stand for no file. */
const file = text.trim().nullable()

export const configSchema = z
  .strictObject({
    repositories: z.array(repositorySchema),
    global_deploy: z.array(text).max(2, 'It takes two commands at most: before and after.'),
    host: text.trim(),
    port,
    'http-host': text.trim(),
    'http-port': port,
    'http-enabled': z.boolean(),
    'https-host': text.trim(),
    'https-port': port,
    'https-enabled': z.boolean(),
    ssl: z.boolean(),
    'ssl-cert': file,
    'ssl-key': file,
    'ssl-pem': file,
    'ssl-pem-file': file,
    pidfilepath: file,
    'pid-file': file,
    logfilepath: file,
    'log-file': file,
    'log-level': z.string(),
    quiet: z.boolean(),
    'daemon-mode': z.boolean(),
  })
  .partial()

export type FileConfig = z.infer<typeof configSchema>
export type RepositoryConfig = z.infer<typeof repositorySchema>
