import { expect } from 'vitest'
import { SECRET, recordingApp } from '../support/app.js'
import { serve } from '../support/http.js'
import { eventually } from '../support/processes.js'

/** The names that Gitea's API subscribes by. They are not the names of its events. */
const SUBSCRIPTIONS = ['create', 'delete', 'push', 'issues', 'pull_request', 'wiki', 'release']

/** Serves a recording app, and adds a webhook for it to the repository. */
export async function receiver(repo, options = {}, webhookSettings = {}) {
  const recording = recordingApp({ provider: 'gitea', ...options })
  const settings = { secret: SECRET, events: SUBSCRIPTIONS, ...webhookSettings }
  const webhook = await repo.addWebhook(await serve(recording.app), settings)
  let taken = 0

  /** Waits until `count` more deliveries have an outcome, and returns those outcomes. */
  async function next(count = 1) {
    await eventually(() => expect(recording.outcomes).toHaveLength(taken + count))
    return recording.outcomes.slice(taken, (taken += count))
  }
  return { ...recording, webhook, next }
}

/** `event` or `event.action`, as a filter names it. */
export const eventName = (payload, event) => [event, payload.action].filter(Boolean).join('.')
