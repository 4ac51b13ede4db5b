import { createWebhookApp } from 'hookline'
import { onTestFinished } from 'vitest'

export const SECRET = 'a test secret'

/**
 * An app that records what its default hook, its logger and `onOutcome` get. It has `SECRET` and
 * lets every address in, unless `options` says otherwise.
 */
export function recordingApp(options = {}) {
  const calls = []
  const logs = []
  const outcomes = []
  const app = createWebhookApp({
    secret: SECRET,
    access: 'all',
    hook: (payload, event, delivery, _log, context) =>
      calls.push({ payload, event, delivery, context }),
    logger: (entry) => logs.push(entry),
    onOutcome: (outcome) => outcomes.push(outcome),
    ...options,
  })
  onTestFinished(() => app.close({ timeoutMs: 0 }))
  const logText = () => logs.map(({ message }) => message).join('\n')
  return { app, calls, logs, outcomes, logText }
}

/** A promise that the test settles. */
export function gate() {
  let open, fail
  const opened = new Promise((resolve, reject) => {
    open = resolve
    fail = reject
  })
  return { opened, open, fail }
}
