// One repository as the library's hooks.
import { Context } from '../../chain/context.js'
import type { Delivery } from '../../chain/context.js'
import type { Step } from '../../chain/hook.js'
import { deploy } from '../../hooks/deploy.js'
import { run } from '../../hooks/run.js'
import { serial } from '../../hooks/serial.js'
import { pushOf } from '../../providers/fields.js'
import type { Provider } from '../../providers/provider.js'
import type { Checkout, Repository } from './repositories.js'

export type Deploy = (delivery: Delivery, args: Parameters<Step>) => unknown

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
export function deployOf({ url, checkout, commands }: Repository): Deploy {
  const shell = scriptOf(commands)
  if (!checkout) {
    const hook =
      shell === undefined ? () => true : serial(run({ shell }), { key: `git-auto-deploy ${url}` })
    return (_delivery, args) => (hook as Step)(...args)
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
  return (delivery, [payload, event, id, log, context]) => {
    const provider = asPushTo(url, checkout, delivery.provider)
    return hook(payload, event, id, log, new Context({ ...delivery, provider }, context))
  }
}

/** `deploy` acts on a push to its branch. The original acts on any event that the filters pass. */
function asPushTo(url: string, { branch }: Checkout, sender: Provider): Provider {
  const ref = `refs/heads/${branch}`
  return {
    ...sender,
    pushes(payload, event) {
      const real = sender.pushes?.(payload, event).find((push) => push.ref === ref && !push.deleted)
      return real ? [real] : pushOf(ref, '', '')
    },
    repository: (payload) => ({
      fullName: sender.repository?.(payload).fullName ?? '',
      urls: [url],
    }),
  }
}
