// Runs the commands that match a notification, and answers as Pullbot does.
import type { Step } from '../../chain/hook.js'
import { getRun, withRun } from '../../chain/run.js'
import { errorMessage, quote } from '../../log/text.js'
import { run } from '../../hooks/run.js'
import { serial } from '../../hooks/serial.js'
import { textAt } from '../../providers/fields.js'
import { Refusal } from '../../receive/outcome.js'
import type { Extension } from '../../receive/extension.js'
import { expandHome } from '../../server/config/values.js'
import { refuseDisabled } from '../../server/disabled-route.js'
import { findUnsafeValue, toVariables } from './command.js'
import type { SentValues } from './command.js'
import type { Subscriber } from './subscribers.js'

const MAX_VALUE_LENGTH = 4096

interface Notification extends SentValues {
  readonly matching: readonly Subscriber[]
  success: number
  fail: number
}

const invalid = (cause: string): Refusal => new Refusal('payload-invalid', () => cause)

function readSentValues(payload: object): SentValues | Refusal {
  const sent = {
    repo:
      textAt(payload, 'repo') ||
      textAt(payload, 'repository', 'url') ||
      textAt(payload, 'project', 'git_ssh_url'),
    ref: textAt(payload, 'ref'),
  }
  if (sent.repo === '') return invalid('it has neither `repo` nor `repository.url`')
  if (sent.ref === '') return invalid('it has no `ref`. Have the webhook send only pushes')
  const fits = (value: string): boolean => value.length <= MAX_VALUE_LENGTH && !value.includes('\0')
  return fits(sent.repo) && fits(sent.ref)
    ? sent
    : invalid(`its ref or repository holds a NUL, or over ${MAX_VALUE_LENGTH} characters`)
}

/** `status` is sent in every answer. */
export function createNotifyHook(
  subscribers: readonly Subscriber[],
  status: readonly string[],
): { hook: Step; extension: Extension<Notification> } {
  const runAll: Step = async (payload, event, id, log, given) => {
    const notification = getRun(given).data() as Notification
    const { repo, ref, matching } = notification
    // `run` drops each variable that holds a secret. With a secret that is also a part of the path,
    // `rm -r %(path)s/build` would lose its folder. The server hides the secret by itself.
    const context = withRun(given, { secrets: () => [] })
    for (const { name, repo: local } of matching) {
      context.signal.throwIfAborted()
      try {
        if (!local) throw new Error(refuseDisabled('it').explain())
        const { folder, path, command } = local
        const env = toVariables({ repo, ref, subscriber: name, path: expandHome(path) })
        const step = run({ shell: command.script, cwd: folder, env }) as Step
        await step(payload, event, id, log, context)
        notification.success++
      } catch (error) {
        notification.fail++
        log.error(`${name}: ${errorMessage(error)}`)
      }
    }
    if (notification.fail === 0) return true
    throw new Error(`${notification.fail} of ${matching.length} commands failed`)
  }
  // Pullbot takes one request at a time, and configs rely on that.
  const runSerially = serial(runAll, { key: 'pullbot' }) as Step

  const hook: Step = (...args) => {
    const [, , , log, context] = args
    const { repo, ref, matching } = getRun(context).data() as Notification
    if (matching.length > 0) return runSerially(...args)
    log.info(`No subscription matches ${quote(ref)} of ${quote(repo)}.`)
    return false
  }

  const extension: Extension<Notification> = {
    admit(delivery) {
      const sent = readSentValues(delivery.payload)
      if (sent instanceof Refusal) return sent
      const matching = subscribers.filter(
        ({ url, ref }) => url.matches(sent.repo) && (ref?.matches(sent.ref) ?? true),
      )
      for (const { name, repo } of matching) {
        const problem = repo && findUnsafeValue(repo.command, sent)
        if (problem) return invalid(`for ${name}, ${problem}`)
      }
      return { ...sent, matching, success: 0, fail: 0 }
    },
    reply({ reason }, notification) {
      if (!notification || reason === 'still-running') return undefined
      const { repo, ref, matching, success, fail } = notification
      const disabled = matching.some((subscriber) => !subscriber.repo)
      // Pullbot's `total` is 0 whatever ran.
      const body = JSON.stringify({ repo, ref, status, total: 0, success, fail })
      return { status: disabled ? 500 : 200, body }
    },
  }
  return { hook, extension }
}
