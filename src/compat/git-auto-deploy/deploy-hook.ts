// Builds one repository's hook from the library's.
import type { HookContext } from '../../chain/context.js'
import type { Step } from '../../chain/hook.js'
import { withRun } from '../../chain/run.js'
import { deploy } from '../../hooks/deploy.js'
import { run } from '../../hooks/run.js'
import type { RunOptions } from '../../chain/hook-options/command.js'
import { serial } from '../../hooks/serial.js'
import { createPush } from '../../providers/fields.js'
import type { Checkout, Repository } from './repositories.js'

/** Runs each argument in a shell of its own, even if one before it failed. */
const RUN_EACH = 'status=0; for line; do /bin/sh -c "$line" || status=$?; done; exit $status'

function toStep(...commands: (string | undefined)[]): RunOptions | undefined {
  const [first, ...rest] = commands.filter((command) => command !== undefined)
  if (first === undefined) return undefined
  if (rest.length === 0) return { shell: first }
  return { command: ['/bin/sh', '-c', RUN_EACH, 'sh', first, ...rest] }
}

/** Throws if the library refuses a value, such as a branch name that git does not allow. */
export function createDeployHook({ url, checkout, commands }: Repository): Step {
  const command = toStep(...commands)
  if (!checkout) {
    return command ? serial(run(command), { key: `git-auto-deploy ${url}` }) : () => true
  }
  const hook = deploy({
    url,
    workTree: checkout.folder,
    branch: checkout.branch,
    remote: checkout.remote,
    submodules: true,
    beforePull: toStep(checkout.prepull),
    afterPull: toStep(checkout.postpull),
    command,
  }) as Step
  return (payload, event, id, log, context) =>
    hook(payload, event, id, log, asPushTo(url, checkout, context))
}

/** `deploy` acts on a push to its branch. The original acts on any event that the filters pass. */
function asPushTo(url: string, { branch }: Checkout, context: HookContext): HookContext {
  const ref = `refs/heads/${branch}`
  const real = context.pushes.find((push) => push.ref === ref && !push.deleted)
  const pushes = real ? [real] : createPush(ref, '', '')
  const repository = { fullName: context.repository.fullName, urls: [url] }
  // A state of its own, so that the next repository does not see this one's commit.
  return withRun({ ...context, pushes, repository }, { state: {} })
}
