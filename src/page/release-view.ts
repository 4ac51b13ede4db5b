// What is live in a root, the releases that are kept, and its history.
import type { PageContext } from './context.js'
import { askingButton, postButton } from './form.js'
import { badge, clip, commit, dotted, link, refName, relative } from './format.js'
import { markup } from './markup.js'
import type { Markup } from './markup.js'
import { rollbackFields } from './rollback-action.js'
import type { KeptRelease, RootEvent } from './release.js'
import type { RootState } from './roots.js'

const MAX_EVENTS = 20

export const titled = ({ sha, title = '' }: { sha: string; title?: string | undefined }): Markup =>
  markup`${commit(sha)} <bdi>${clip(title, 200)}</bdi>`

export function liveLine({ name, live, error }: RootState): Markup {
  const label = name ? markup`Live in <bdi>${name}</bdi>:` : 'Live:'
  const what = live
    ? markup`<b>${titled(live)}</b> <span class="quiet">${relative(live.since)}</span>`
    : error === undefined
      ? 'no release that passed its check'
      : 'not known'
  return markup`<p class="live-commit" data-key="live ${name}">${label} ${what}</p>`
}

export function switchNotice({ isSwitching, rollbacks }: RootState): Markup | undefined {
  if (!isSwitching || rollbacks?.running) return undefined
  return markup`<p class="alert">A switch is under way, or was interrupted. The site may be down until it ends.</p>`
}

function rollbackButton(
  page: PageContext,
  root: RootState,
  target: KeptRelease,
): Markup | undefined {
  const { rollbacks, live, name } = root
  if (!rollbacks || rollbacks.running) return undefined
  const fields = rollbackFields(page, name, target.name, live?.name ?? '')
  const short = target.sha.slice(0, 7)
  const isBackwards = live && live.createdAt > target.createdAt && live.sha !== target.sha
  const declined =
    isBackwards && markup` ${commit(live.sha)} is then not deployed again by any delivery.`
  return askingButton(markup`Roll back<span class="unseen"> to ${short}</span>`, 'danger', {
    id: `rollback-${fields.token}`,
    title: `Roll back to ${short}?`,
    detail: markup`This makes ${titled(target)} live, restarts it and checks its health. No database migration is undone.${declined}`,
    form: postButton('Yes, roll back', 'primary', link({ rollback: target.name }), fields),
  })
}

function keptRow(page: PageContext, root: RootState, release: KeptRelease): Markup {
  const { name, ref, live, createdAt } = release
  return markup`<li data-key="${name}">
    <div class="what">${titled(release)}<div class="details">${dotted([ref && refName(ref), markup`built ${relative(createdAt)}`])}</div></div>
    ${live ? badge('live') : rollbackButton(page, root, release)}
  </li>`
}

function eventRow(event: RootEvent): Markup {
  const { at, cause, result, error } = event
  return markup`<li data-key="${at}">
    <div class="what">${titled(event)}<div class="details">${dotted([cause, relative(at)])}</div>${error && markup`<div class="error">${error}</div>`}</div>
    ${badge(result)}
  </li>`
}

function rollbackNotice({ rollbacks, history: [last] }: RootState): Markup | undefined {
  const { target, step, endedAt, error } = rollbacks?.progress ?? {}
  // A later deploy has made it old news.
  if (!target || (endedAt !== undefined && last && last.at > endedAt)) return undefined
  if (error !== undefined)
    return markup`<p class="alert" role="status">The rollback to ${commit(target.sha)} failed: ${clip(error, 500)}</p>`
  const text =
    endedAt === undefined
      ? markup`Rolling back to ${commit(target.sha)}… ${clip(step ?? '', 200)}`
      : markup`Rolled back to ${commit(target.sha)}.`
  return markup`<p class="notice" role="status">${text}</p>`
}

export function releaseView(page: PageContext, root: RootState): Markup {
  const { name, kept, history, error } = root
  const [last] = history
  const trouble =
    last &&
    last.result !== 'live' &&
    markup`<p class="alert">The last attempt, ${titled(last)}, ${last.result === 'failed' ? 'failed' : 'was switched back'} ${relative(last.at)}.</p>`
  const events =
    history.length > 0 &&
    markup`<details class="card"><summary>History</summary><ol class="releases">${history.slice(0, MAX_EVENTS).map(eventRow)}</ol></details>`
  return markup`<section class="root" data-key="root ${name}">
    ${liveLine(root)}
    ${error !== undefined && markup`<p class="alert">${clip(error, 500)}</p>`}
    ${switchNotice(root) ?? rollbackNotice(root) ?? trouble}
    ${kept.length > 0 && markup`<ol class="releases card" aria-label="Kept releases">${kept.map((one) => keptRow(page, root, one))}</ol>`}
    ${events}
  </section>`
}
