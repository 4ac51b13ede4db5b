// The names that senders are known to send. They only serve to find typos, so none is ever refused.

/** Reads lines that each have an event, and then its actions. */
function withActions(table: string, separator: string): string[] {
  return table.split('\n').flatMap((line) => {
    const [event = '', ...actions] = line.split(' ')
    return [event, ...actions.map((action) => event + separator + action)]
  })
}

/** From GitHub's OpenAPI description. A test compares the two. */
const GITHUB = `branch_protection_configuration disabled enabled
branch_protection_rule created deleted edited
check_run completed created requested_action rerequested
check_suite completed requested rerequested
code_scanning_alert appeared_in_branch closed_by_user created fixed reopened reopened_by_user updated_assignment
commit_comment created
create
custom_property created deleted promote_to_enterprise updated
custom_property_values updated
delete
dependabot_alert assignees_changed auto_dismissed auto_reopened created dismissed fixed reintroduced reopened
deploy_key created deleted
deployment created
deployment_protection_rule requested
deployment_review approved rejected requested
deployment_status created
discussion answered category_changed closed created deleted edited labeled locked pinned reopened transferred unanswered unlabeled unlocked unpinned
discussion_comment created deleted edited
fork
github_app_authorization revoked
gollum
installation created deleted new_permissions_accepted suspend unsuspend
installation_repositories added removed
installation_target renamed
issue_comment created deleted edited pinned unpinned
issue_dependencies blocked_by_added blocked_by_removed blocking_added blocking_removed
issue_relates_to relates_to_added relates_to_removed
issues assigned closed deleted demilestoned edited field_added field_removed labeled locked milestoned opened pinned reopened transferred typed unassigned unlabeled unlocked unpinned untyped
label archived created deleted edited unarchived
marketplace_purchase cancelled changed pending_change pending_change_cancelled purchased
member added edited removed
membership added removed
merge_group checks_requested destroyed
meta deleted
milestone closed created deleted edited opened
org_block blocked unblocked
organization deleted member_added member_invited member_removed renamed
package published updated
page_build
personal_access_token_request approved cancelled created denied
ping
project closed created deleted edited reopened
project_card converted created deleted edited moved
project_column created deleted edited moved
projects_v2 closed created deleted edited reopened
projects_v2_item archived converted created deleted edited reordered restored
projects_v2_status_update created deleted edited
public
pull_request assigned auto_merge_disabled auto_merge_enabled closed converted_to_draft demilestoned dequeued edited enqueued labeled locked milestoned opened ready_for_review reopened review_request_removed review_requested stacked synchronize unassigned unlabeled unlocked
pull_request_review dismissed edited submitted
pull_request_review_comment created deleted edited
pull_request_review_thread resolved unresolved
push
registry_package published updated
release created deleted edited prereleased published released unpublished
repository archived created deleted edited privatized publicized renamed transferred unarchived
repository_advisory published reported
repository_dispatch
repository_import
repository_ruleset created deleted edited
repository_vulnerability_alert create dismiss reopen resolve
secret_scanning_alert assigned created metadata_created metadata_removed publicly_leaked reopened resolved unassigned validated
secret_scanning_alert_location created
secret_scanning_scan completed
security_advisory published updated withdrawn
security_and_analysis
sponsorship cancelled created edited pending_cancellation pending_tier_change tier_changed
star created deleted
status
sub_issues parent_issue_added parent_issue_removed sub_issue_added sub_issue_removed
team added_to_repository created deleted edited removed_from_repository
team_add
watch started
workflow_dispatch
workflow_job completed in_progress queued waiting
workflow_run completed in_progress requested`

/** What Gitea, Forgejo and Gogs send, beside names that GitHub has too. */
const GITEA = `action_run_failure
action_run_recover
action_run_success
issues label_cleared label_updated
issue_comment reviewed
package created deleted
pull_request label_cleared label_updated reviewed
pull_request_approved reviewed
pull_request_comment reviewed
pull_request_rejected reviewed
release updated
wiki created deleted edited`

const GITLAB =
  'Confidential Issue,Confidential Note,Deployment,Emoji,Feature Flag,Issue,Job,Member,Merge Request,' +
  'Milestone,Note,Pipeline,Project,Push,Release,Resource Access Token,Subgroup,System,Tag Push,' +
  'Vulnerability,Wiki Page'

/** Cloud's, then Data Center's. */
const BITBUCKET = `issue comment_created created updated
pullrequest approved changes_request_created changes_request_removed comment_created comment_deleted comment_reopened comment_resolved comment_updated created fulfilled push rejected unapproved updated
repo commit_comment_created commit_status_created commit_status_updated created deleted fork imported push transfer updated
diagnostics ping
mirror repo_synchronized
pr comment:added comment:deleted comment:edited declined deleted from_ref_updated merged modified opened reviewer:approved reviewer:needs_work reviewer:unapproved reviewer:updated to_ref_updated
repo comment:added comment:deleted comment:edited forked modified refs_changed secret_detected`

/** A filter may use Gitea's spelling of this action for GitHub too. */
export const githubEvents = (): string[] => [
  ...withActions(GITHUB, '.'),
  'pull_request.synchronized',
]
export const giteaEvents = (): string[] => [...githubEvents(), ...withActions(GITEA, '.')]
export const gitlabEvents = (): string[] => GITLAB.split(',').map((name) => `${name} Hook`)
export const bitbucketEvents = (): string[] => withActions(BITBUCKET, ':')
