// Compiled by a test, and never run.
import { createWebhookApp, on } from 'hookline'
import { clone, deploy, release, run, serial, when } from 'hookline/hooks'

const workTree = '/srv/site'
const made = [
  when({ branch: 'main' }),
  clone({ workTree }),
  run({ command: ['make'] }),
  deploy({ workTree, command: { shell: 'make' } }),
  release({ root: workTree, health: { command: ['true'], withinMs: 1 } }),
  serial([run({ shell: 'make' })], { latest: true }),
]

createWebhookApp({ hook: made })
createWebhookApp({ events: ['push'], hook: made })
createWebhookApp({ events: ['push', 'ping', 'issues.opened', 'unheard_of'], hook: made })
createWebhookApp({ events: ['*'], hook: made })
createWebhookApp({ provider: 'gitlab', events: ['Push Hook'], hook: made })
on({ push: made, 'release.published': run({ shell: 'make' }) })

createWebhookApp({
  events: ['push'],
  hook: [
    run({ command: (payload) => ['echo', payload.after] }),
    deploy({ workTree, command: (payload) => ['echo', payload.pusher.name] }),
    serial([(payload) => payload.commits.length > 0, run({ command: (p) => ['echo', p.ref] })], {
      key: (payload) => payload.repository.full_name,
    }),
    { Run: { command: (payload) => ['echo', payload.after] } },
    { Deploy: { workTree, afterPull: ['true'] } },
    // @ts-expect-error A push has no issue.
    run({ command: (payload) => ['echo', payload.issue.title] }),
  ],
})

on({ issues: run({ command: (payload) => ['echo', payload.issue.title] }) })
on({ workflow_run: release({ root: workTree, commit: (p) => p.workflow_run.head_sha }) })
createWebhookApp({ hook: { Release: { root: workTree, health: 'http://localhost/up' } } })
void release({ root: workTree })
  .list()
  .then(([newest]) => newest?.sha.length)
run<'push'>({ command: (payload) => ['echo', payload.after] })

// @ts-expect-error `shell` is fixed text.
run({ shell: () => 'make' })
// @ts-expect-error The options of a named hook are checked.
createWebhookApp({ hook: { Clone: { workTree, strategy: 'rebase' } } })
