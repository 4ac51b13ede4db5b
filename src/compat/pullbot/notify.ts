// What a notification sets off, and Pullbot's answer to it.
import type { Step } from '../../chain/hook.js'
import { getRun, withRun } from '../../chain/run.js'
import { messageOf, quote } from '../../log/text.js'
import { run } from '../../hooks/run.js'
import { serial } from '../../hooks/serial.js'
import { textAt } from '../../providers/fields.js'
import { Refusal } from '../../receive/outcome.js'
import type { Extension } from '../../receive/extension.js'
import { expandHome } from '../../server/config/values.js'
import { objectionTo, variablesOf } from './command.js'
import type { Sent } from './command.js'
import type { Subscriber } from './config.js'

const LONGEST_VALUE = 4096

interface Notification extends Sent {
  readonly due: readonly Subscriber[]
  success: number
  fail: number
}

const invalid = (cause: string): Refusal => new Refusal('payload-invalid', () => cause)

function sentIn(payload: object): Sent | Refusal {
  const sent = {
    repo:
      textAt(payload, 'repo') ||
      textAt(payload, 'repository', 'url') ||
      textAt(payload, 'project', 'git_ssh_url'),
    ref: textAt(payload, 'ref'),
  }
  if (sent.repo === '') return invalid('it has neither `repo` nor `repository.url`')
  if (sent.ref === '') return invalid('it has no `ref`. Have the webhook send only pushes')
  const fits = (value: string): boolean => value.length <= LONGEST_VALUE && !value.includes('\0')
  return fits(sent.repo) && fits(sent.ref)
    ? sent
    : invalid(`its ref or repository holds a NUL, or over ${LONGEST_VALUE} characters`)
}

/** `status` is the list of remarks that every answer has. */
export function notifying(
  subscribers: readonly Subscriber[],
  status: readonly string[],
): { hook: Step; extension: Extension<Notification> } {
  const runAll: Step = async (payload, event, id, log, given) => {
    const notification = getRun(given).data() as Notification
    const { repo, ref, due } = notification
    // `run` drops each variable that holds a secret. With a secret that is also a part of the path,
    // `rm -r %(path)s/build` would lose its folder. The server hides the secret by itself.
    const context = withRun(given, { secrets: () => [] })
    for (const { name, folder, path, command } of due) {
      context.signal.throwIfAborted()
      const env = variablesOf({ repo, ref, subscriber: name, path: expandHome(path) })
      try {
        const step = run({ shell: command.script, cwd: folder, env }) as Step
        await step(payload, event, id, log, context)
        notification.success++
      } catch (error) {
        notification.fail++
        log.error(`${name}: ${messageOf(error)}`)
      }
    }
    if (notification.fail === 0) return true
    throw new Error(`${notification.fail} of ${due.length} commands failed`)
  }
  // Pullbot takes one request at a time, and configs rely on that.
  const inTurn = serial(runAll, { key: 'pullbot' }) as Step

  const hook: Step = (...args) => {
    const [, , , log, context] = args
    const { repo, ref, due } = getRun(context).data() as Notification
    if (due.length > 0) return inTurn(...args)
    log.info(`No subscription matches ${quote(ref)} of ${quote(repo)}.`)
    return false
  }

  const extension: Extension<Notification> = {
    admit(delivery) {
      const sent = sentIn(delivery.payload)
      if (sent instanceof Refusal) return sent
      const due = subscribers.filter(
        ({ url, ref }) => url.matches(sent.repo) && (ref?.matches(sent.ref) ?? true),
      )
      for (const { name, command } of due) {
        const objection = objectionTo(command, sent)
        if (objection) return invalid(`for ${name}, ${objection}`)
      }
      return { ...sent, due, success: 0, fail: 0 }
    },
    reply({ reason }, notification) {
      if (!notification || reason === 'still-running') return undefined
      const { repo, ref, success, fail } = notification
      // Pullbot's `total` is 0 whatever ran.
      return { status: 200, body: JSON.stringify({ repo, ref, status, total: 0, success, fail }) }
    },
  }
  return { hook, extension }
}
