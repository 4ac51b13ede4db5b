import { z } from 'zod'
import type { ReleaseOptions, StatusOptions } from '../../hooks/index.js'
import type { CloneOptions, DeployOptions, RunOptions, WhenOptions } from '../../hooks/index.js'
import {
  TEXT_OR_REFERENCE,
  count,
  milliseconds,
  name,
  oneOrList,
  references,
  secretText,
} from './values.js'

const pattern = z.strictObject({ regex: z.string().describe('A JavaScript regular expression.') })

const expected = [z.string(), z.number(), z.boolean(), z.null(), pattern] as const

const condition = z
  .union(
    [...expected, z.array(z.union(expected)).min(1)],
    'It must be a plain value, true for any value, { regex: … }, or a list of these. Reach into an object with a dot path, as in sender.login.',
  )
  .meta({ id: 'condition' })

/** A header is always text, so a number is taken as it was typed. */
const expectedHeader = [z.string(), z.boolean(), z.null(), pattern] as const

const headerCondition = z.union(
  [...expectedHeader, z.array(z.union(expectedHeader)).min(1)],
  'It must be a plain value, true for any value, { regex: … }, or a list of these.',
)

const when = z.strictObject({
  branch: oneOrList(name).describe('Globs for the pushed branch.').optional(),
  tag: oneOrList(name).describe('Globs for the pushed tag.').optional(),
  repository: oneOrList(name).describe("Globs for the repository's full name or URL.").optional(),
  payload: z.record(name, condition).describe('Dot paths, and what each must hold.').optional(),
  headers: z.record(name, headerCondition).describe('Headers, and what each must hold.').optional(),
  paths: oneOrList(name).describe('Globs for the files that a push changes.').optional(),
  deleted: z.boolean().describe('Matches deleted refs in place of pushed ones.').optional(),
} satisfies Record<keyof WhenOptions, z.ZodType>)

const argumentList = z
  .array(z.string(), 'It must be a list such as [make, site]. For a line of shell, use `shell`.')
  .min(1, 'It must not be empty.')
  .describe('A program and its arguments.')

const timeoutMs = milliseconds
  .describe('How long a command may run. Default: 10 minutes.')
  .optional()

const commandOptions = z
  .strictObject({
    command: argumentList.optional(),
    shell: z.string().min(1).describe('Fixed text for the shell, in place of command.').optional(),
    cwd: name.describe("Default: the config's folder, or the work tree or release.").optional(),
    env: z
      .record(name, z.union([z.string(), ...references], `It must be ${TEXT_OR_REFERENCE}.`))
      .describe('More variables for the command.')
      .optional(),
    timeoutMs,
  } satisfies Record<Exclude<keyof RunOptions, 'status'>, z.ZodType>)
  .meta({ id: 'run' })

const status = z
  .strictObject({
    token: secretText.describe("May write commit statuses. Default: the hook's token.").optional(),
    api: name.describe("The base URL of the forge's API.").optional(),
    name: name.describe('Default: hookline/deploy, and hookline/run for Run.').optional(),
    link: name.describe('The URL of the deliveries page.').optional(),
  } satisfies Record<keyof StatusOptions, z.ZodType>)
  .meta({ id: 'status', description: 'Reports the result on the commit.' })

const run = commandOptions.extend({ status: status.optional() })

const clone = z.strictObject({
  workTree: name.describe('The folder of the checkout.'),
  url: secretText.describe("What to clone. Default: the payload's clone URL.").optional(),
  token: secretText.describe('Logs git in to the host of an http(s) url.').optional(),
  branch: name.describe("The branch to follow. Default: the remote's default branch.").optional(),
  tag: oneOrList(name).describe('Globs for the tags to check out, in place of branch.').optional(),
  remote: name.describe("The remote's name. Default: origin.").optional(),
  gitDir: name.describe('Where the repository is kept, if not in the work tree.').optional(),
  submodules: z.boolean().describe('Whether to update submodules.').optional(),
  strategy: z.enum(['pull', 'reset']).describe('Default: pull, and reset for Deploy.').optional(),
  timeoutMs,
} satisfies Record<keyof CloneOptions, z.ZodType>)

const step = z.union(
  [argumentList, commandOptions],
  'It must be a list such as [make, all], or the options of Run, such as { shell: make all }.',
)

const deployAndRelease = {
  commit: name
    .describe('The dot path of the commit to deploy, such as workflow_run.head_sha.')
    .optional(),
  catchUp: z
    .union(
      [z.boolean(), z.strictObject({ everyMs: milliseconds })],
      'It must be true, or an interval such as { everyMs: 300000 }.',
    )
    .describe('Asks the remote for missed pushes at the start, and then at this interval.')
    .optional(),
  paths: oneOrList(name)
    .describe('Globs. It deploys only if a matching file differs from the deployed commit.')
    .optional(),
  retryBuilds: z
    .boolean()
    .describe('With false, a queue does not retry a build that exits with an error.')
    .optional(),
  status: status.optional(),
}

const deploy = clone.extend({
  ...deployAndRelease,
  beforePull: step.describe('Runs before the update.').optional(),
  afterPull: step.describe('Runs after the update, even a failed one.').optional(),
  command: step.describe('Runs in the work tree once it is up to date.').optional(),
} satisfies Record<Exclude<keyof DeployOptions, keyof CloneOptions>, z.ZodType>)

const healthOptions = commandOptions.extend({
  url: name.optional(),
  command: step.optional(),
  withinMs: milliseconds.describe('How long it is tried. Default: 30 seconds.').optional(),
  revision: z.boolean().describe("Whether the answer must hold the commit's id.").optional(),
  stableMs: milliseconds.describe('How long it must go on passing. Default: 0.').optional(),
})

const health = z.union(
  [name, argumentList, healthOptions],
  'It must be a URL, a list such as [./check], or { url, command or shell, and withinMs, revision or stableMs }.',
)

const release = z.strictObject({
  root: name.describe('The folder for current, releases, shared and repo.'),
  ...clone.pick({ url: true, token: true, branch: true, tag: true, submodules: true }).shape,
  ...deployAndRelease,
  shared: z
    .array(name, 'It must be a list such as [.env, uploads/].')
    .describe('Paths that outlive releases. A final slash marks a folder.')
    .optional(),
  build: step.describe('Runs in the new release, before it goes live.').optional(),
  restart: step.describe('Runs in the live release after every switch.').optional(),
  health: health.describe('A URL that must answer with 2xx, or a command.').optional(),
  keep: count.describe('How many good releases to keep. Default: 5.').optional(),
  timeoutMs,
} satisfies Record<keyof ReleaseOptions, z.ZodType>)

const moduleName = z.string().regex(/^\+./)

const FORMS =
  'When, Run, Clone, Deploy or Release with its options, All with named hooks, or "+" and a module'

const named = [
  z.strictObject({ When: when }),
  z.strictObject({ Run: run }),
  z.strictObject({ Clone: clone }),
  z.strictObject({ Deploy: deploy }),
  z.strictObject({ Release: release }),
  z
    .record(moduleName, z.unknown())
    .refine(
      (hook) => Object.keys(hook).length === 1,
      `It must be ${FORMS}. Give each hook a "- " of its own.`,
    )
    .describe('A module, and the arguments that make its hook.'),
  z.string().regex(/^\+./, `It must be ${FORMS}.`).describe("A module's default export."),
] as const

type NamedHook = z.infer<(typeof named)[number]>
export type HookSetting = NamedHook | { All: Record<string, HookSetting> } | HookSetting[]
export type WhenSetting = z.infer<typeof when>
export type RunSetting = z.infer<typeof run>
export type DeploySetting = z.infer<typeof deploy>
export type ReleaseSetting = z.infer<typeof release>

const handlers = z
  .record(
    name,
    z.lazy(() => hookSchema),
    {
      error: (issue) =>
        issue.code === 'invalid_type'
          ? 'It must give each hook a name, as in { api: …, site: … }, with no "- " before the names.'
          : undefined,
    },
  )
  .refine((all) => Object.keys(all).length > 0, 'It must not be empty.')
  .describe(
    'Independent hooks by name, started together. One that fails or declines stops no other.',
  )

export const hookSchema: z.ZodType<HookSetting> = z
  .union(
    [...named, z.strictObject({ All: handlers }), z.array(z.lazy(() => hookSchema))],
    `It must be ${FORMS}, or a list of these. Give each hook a "- " of its own.`,
  )
  .meta({ id: 'hook' })
