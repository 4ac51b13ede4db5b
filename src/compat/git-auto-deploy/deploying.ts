// One repository as the library's hooks.
import type { HookContext } from '../../chain/context.js'
import type { Step } from '../../chain/hook.js'
import { withRun } from '../../chain/run.js'
import { deploy } from '../../hooks/deploy.js'
import { run } from '../../hooks/run.js'
import { serial } from '../../hooks/serial.js'
import { pushOf } from '../../providers/fields.js'
import type { Checkout, Repository } from './repositories.js'

/** Each command has a shell of its own, and runs even if one before it failed. */
function scriptOf(commands: readonly string[]): string | undefined {
  if (commands.length < 2) return commands[0]
  const quoted = commands.map((command) => `'${command.replaceAll("'", `'\\''`)}'`)
  return [
    'status=0',
    ...quoted.map((one) => `/bin/sh -c ${one} || status=$?`),
    'exit $status',
  ].join('; ')
}

/** It throws if the library refuses a value, such as a branch that git cannot have. */
export function deployOf({ url, checkout, commands }: Repository): Step {
  const shell = scriptOf(commands)
  if (!checkout) {
    const hook =
      shell === undefined ? () => true : serial(run({ shell }), { key: `git-auto-deploy ${url}` })
    return hook
  }
  const stage = (text: string | undefined): { shell: string } | undefined =>
    text === undefined ? undefined : { shell: text }
  const hook = deploy({
    url,
    workTree: checkout.folder,
    branch: checkout.branch,
    remote: checkout.remote,
    submodules: true,
    beforePull: stage(checkout.prepull),
    afterPull: stage(checkout.postpull),
    command: stage(shell),
  }) as Step
  return (payload, event, id, log, context) =>
    hook(payload, event, id, log, asPushTo(url, checkout, context))
}

/** `deploy` acts on a push to its branch. The original acts on any event that the filters pass. */
function asPushTo(url: string, { branch }: Checkout, context: HookContext): HookContext {
  const ref = `refs/heads/${branch}`
  const real = context.pushes.find((push) => push.ref === ref && !push.deleted)
  const pushes = real ? [real] : pushOf(ref, '', '')
  const repository = { fullName: context.repository.fullName, urls: [url] }
  // A state of its own, so that the next repository does not see this one's commit.
  return withRun({ ...context, pushes, repository }, { state: {} })
}
