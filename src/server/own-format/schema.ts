// docs/config.schema.json is made from this. `UPDATE_SCHEMA=1 npm test -- schema` writes it anew.
import { z } from 'zod'
import { LEVELS } from '../../log/log.js'
import type { UncheckedOptions } from '../../receive/set-up/options.js'
import { builtInProviders } from '../../providers/built-in.js'
import { hookSchema } from './hook-schema.js'
import { queueOptions } from './queue-schema.js'
import {
  TEXT_OR_REFERENCE,
  count,
  literal,
  milliseconds,
  name,
  oneOrList,
  references,
  secretText,
  urlPath,
} from './values.js'

const providerNames = builtInProviders.map((provider) => provider.name)
const provider = z.enum(providerNames)

const rule = z.union(
  [z.strictObject({ allow: oneOrList(name) }), z.strictObject({ deny: oneOrList(name) })],
  'It must be either { allow: … } or { deny: … }.',
)

const trustProxy = z
  .union(
    [z.boolean(), z.int().min(0), name, z.array(name)],
    "It must be a number of hops, or the proxies' addresses, such as loopback.",
  )
  .describe('The proxies whose X-Forwarded-For counts.')

/** JSON has no way to write infinity, so the word stands for it. */
const jsonLimit = z.union(
  [count, z.literal('Infinity')],
  'It must be a whole number, or Infinity for no limit.',
)

const route = z.strictObject({
  hook: hookSchema.describe('What to run for each accepted delivery.').optional(),
  onFailure: hookSchema.describe('What to run when a delivery has failed for good.').optional(),
  events: z.array(name).describe('Such as [push, issues.opened]. Default: all.').optional(),
  secret: z
    .union(
      [literal, ...references, z.array(secretText).min(1), z.literal(false)],
      `It must be ${TEXT_OR_REFERENCE}, a list of these, or false.`,
    )
    .describe('What deliveries are signed with. A list allows each, and false checks none.')
    .optional(),
  provider: z
    .union(
      [provider, z.array(provider).min(1)],
      `It must be one of ${providerNames.join(', ')}, or a list of them.`,
    )
    .describe('Who sends. Default: github.')
    .optional(),
  access: z
    .union(
      [z.enum(['github', 'github-live', 'all']), z.array(rule)],
      'It must be github, github-live, all, or a list such as [{ allow: loopback }].',
    )
    .describe('The addresses that may send. Default: github for GitHub, and all for others.')
    .optional(),
  trustProxy: trustProxy.optional(),
  algorithms: z
    .array(z.enum(['sha256', 'sha1']))
    .min(1)
    .describe("The signature's hashes.")
    .optional(),
  safe: z.boolean().describe('Whether a failed hook answers 202 in place of 500.').optional(),
  respondWithinMs: milliseconds
    .describe('When to answer 202 and go on. Default: shortly before the sender times out.')
    .optional(),
  limits: z
    .strictObject({
      body: count.optional(),
      buffered: count.optional(),
      readMs: milliseconds.optional(),
      depth: jsonLimit.describe('How deeply JSON may be nested.').optional(),
      values: jsonLimit.describe('How many values JSON may hold.').optional(),
    })
    .describe('Limits on bodies: their bytes, the time to read them, and their JSON.')
    .optional(),
  queue: z
    .union(
      [z.literal(false), z.strictObject({ name: name.optional(), ...queueOptions })],
      `It must be false, or have any of name, ${Object.keys(queueOptions).join(', ')}. The file or url goes in the top-level queue.`,
    )
    .describe("This route's own settings for the queue, or false to go without.")
    .optional(),
} satisfies Record<
  Exclude<keyof UncheckedOptions, 'logger' | 'structuredLog' | 'onOutcome'> | 'onFailure',
  z.ZodType
>)

export const configSchema = z
  .strictObject({
    $schema: z.string().describe('For editors. The server ignores it.').optional(),
    routes: z.record(urlPath, route).describe('Each path, and the receiver that answers there.'),
    onFailure: hookSchema.describe('For routes that have no onFailure of their own.').optional(),
    host: name.describe('The address to listen on. Default: 0.0.0.0.').optional(),
    port: z.int().min(0).max(65_535).describe('Default: 3000. 0 takes a free one.').optional(),
    tls: z.strictObject({ cert: name, key: name }).describe('The PEM files for HTTPS.').optional(),
    trustProxy: trustProxy.optional(),
    logFile: name.describe('Where the log is appended. Default: stderr.').optional(),
    logLevel: z.enum(LEVELS).describe('The least that is logged. Default: info.').optional(),
    pidFile: name.describe('Where the process id is written.').optional(),
    watch: z.boolean().describe('Whether to reload when a file changes.').optional(),
    health: z
      .union([urlPath, z.literal(false)], 'It must be a path, or false.')
      .describe('The path of the health route. Default: /healthz.')
      .optional(),
    drainMs: milliseconds.describe('How long running hooks get after SIGTERM.').optional(),
    storeWhileDraining: z
      .boolean()
      .describe('Whether a stopping server still stores deliveries. It needs a queue.')
      .optional(),
    metrics: z
      .strictObject({
        path: urlPath.describe('Default: /metrics.').optional(),
        password: secretText,
      })
      .describe("Serves metrics in Prometheus's text format.")
      .optional(),
    queue: z
      .strictObject({
        file: name.describe('A SQLite file.').optional(),
        url: secretText.describe('A Redis URL, in place of file.').optional(),
        ...queueOptions,
      })
      .describe('Stores each delivery before it is answered.')
      .optional(),
    page: z
      .strictObject({
        path: urlPath.describe('Default: /deliveries.').optional(),
        password: secretText,
        rollback: z
          .boolean()
          .describe('Adds a button for each kept release. Default: false.')
          .optional(),
      })
      .describe('Shows what is live, and the stored deliveries.')
      .optional(),
  })
  .meta({ title: 'hookline server config' })

export type FileConfig = z.infer<typeof configSchema>
export type RouteSetting = z.infer<typeof route>
