// A GitHub App that labels each new bug report, and thanks its author.
import { createAppAuth } from '@octokit/auth-app'
import { Octokit } from '@octokit/rest'
import { all, createWebhookApp } from 'hookline'
import type { HookFunction, Payload } from 'hookline'

function issueOf({ installation, repository, issue }: Payload<'issues.opened'>) {
  const { APP_ID: appId, PRIVATE_KEY: privateKey } = process.env
  const auth = { appId, privateKey, installationId: installation?.id }
  const at = { owner: repository.owner.login, repo: repository.name, issue_number: issue.number }
  return { api: new Octokit({ authStrategy: createAppAuth, auth }).rest.issues, at }
}

export const label: HookFunction<'issues.opened'> = (payload) => {
  const { api, at } = issueOf(payload)
  return /\bbug\b/i.test(payload.issue.title) && api.addLabels({ ...at, labels: ['bug'] })
}
export const thank: HookFunction<'issues.opened'> = (payload) => {
  const { api, at } = issueOf(payload)
  return api.createComment({ ...at, body: `Thank you, @${payload.sender.login}!` })
}

export const bot = createWebhookApp({
  secret: process.env.WEBHOOK_SECRET,
  events: ['issues.opened'],
  hook: all({ label, thank }),
})
