// What must hold whenever no delivery is left to run. Each check throws if it does not.
import { deepEqual, equal, ok } from 'node:assert/strict'
import { existsSync, readFileSync, readdirSync, readlinkSync } from 'node:fs'
import { join } from 'node:path'
import type { Model } from './model.js'
import type { System } from './system.js'

type Checks = Record<string, (system: System, model: Model) => unknown>

export const CHECKS: Checks = {
  current({ root, remote }, model) {
    const file = join(root, 'current/built')
    const sha = existsSync(file) ? readFileSync(file, 'utf8').trim() : undefined
    equal(remote.nameOf(sha), model.current?.name)
  },

  async "the service's answer"({ service, remote }, model) {
    // With nothing live, the service runs whatever was last restarted, if that starts.
    if (model.live) equal(remote.nameOf(await service.answer()), model.live.commit.name)
    else ok([undefined, ...model.commits.map(remote.idOf)].includes(await service.answer()))
  },

  async 'a release to go back to'({ hook }, model) {
    if (model.liveSinceRollback.size < 2) return
    const releases = await hook.list()
    const at = releases.findIndex(({ live }) => live)
    const isOther = ({ sha }) => sha !== releases[at].sha
    ok(at >= 0 && releases.slice(at).some(isOther), 'Every older release is of the live commit.')
  },

  async 'list()'({ hook, remote, root }, model) {
    const releases = await hook.list()
    deepEqual(
      releases.map(({ sha, live }) => [remote.nameOf(sha), live]).reverse(),
      model.releases.map((release) => [release.commit.name, release === model.live]),
    )
    if (!model.live) return
    equal(readlinkSync(join(root, 'current')), `releases/${releases.find((one) => one.live).name}`)
    deepEqual(readdirSync(join(root, 'releases')).sort(), releases.map(({ name }) => name).sort())
  },

  async "the deliveries' states"({ queue }, model) {
    const stored = (await queue.list({ limit: 1000 })).reverse()
    deepEqual(
      stored.map(({ id, state, cancelled = false }) => [id, state, cancelled].join(' ')),
      model.deliveries.map(({ name, state, cancelled }) => [name, state, cancelled].join(' ')),
    )
  },

  "each commit's last status"({ statuses, remote }, model) {
    deepEqual(
      Object.fromEntries(statuses().map(({ sha, state }) => [remote.nameOf(sha), state])),
      Object.fromEntries([...model.statuses].map(([{ name }, state]) => [name, state])),
    )
  },
}

/** Those that an earlier release has no means to pass. */
export const NEWER_CHECKS: Checks = {
  async 'history()'({ hook, remote }, model) {
    const history = await hook.history()
    deepEqual(
      history.map(({ cause, sha, result }) => `${cause} ${remote.nameOf(sha)} ${result}`).reverse(),
      model.history
        .map(({ cause, commit, result }) => `${cause} ${commit.name} ${result}`)
        .slice(-100),
    )
    for (const entry of history) equal(Boolean(entry.error), entry.result !== 'live')
  },

  async "each delivery's `deployed`"({ queue, remote }, model) {
    const stored = (await queue.list({ limit: 1000 })).reverse()
    deepEqual(
      stored.map(({ id, deployed }) => [id, remote.nameOf(deployed?.sha), deployed?.result]),
      model.deliveries.map(({ name, deployed }) => [name, deployed?.commit.name, deployed?.result]),
    )
  },

  async 'the page'({ page, remote }, model) {
    const html = await page()
    const commitIn = (pattern) =>
      remote.nameOf(/<code title="(\w+)"/.exec(pattern.exec(html)?.[0] ?? '')?.[1])
    equal(commitIn(/<p class="live-commit".*?<\/p>/s), model.live?.commit.name)
    const last = model.history.at(-1)
    equal(
      commitIn(/The last attempt, .*?<\/code>/s),
      last?.result === 'live' ? undefined : last?.commit.name,
    )
    const rows = [...html.matchAll(/<tr data-key.*?<\/tr>/gs)].map(([row]) => [
      /class="badge (\w+)"/.exec(row)[1],
      remote.nameOf(/class="instead">[^<]*<code title="(\w+)"/.exec(row)?.[1]),
    ])
    const expected = model.deliveries.map(({ state, cancelled, commit, deployed }) => [
      cancelled ? 'cancelled' : state,
      deployed?.result === 'skipped' || deployed?.commit === commit
        ? undefined
        : deployed?.commit.name,
    ])
    deepEqual(rows.reverse(), expected.slice(-50))
  },

  async 'hookline status'({ status, hook }, model) {
    const { code, stdout, stderr } = await status()
    const live = (await hook.list()).find((release) => release.live) ?? null
    const [last = null] = await hook.history()
    ok(stdout, stderr)
    const expected = JSON.stringify([{ route: '/site', live, last, waiting: 0 }])
    deepEqual(JSON.parse(stdout), JSON.parse(expected))
    equal(code, (model.history.at(-1)?.result ?? 'live') === 'live' ? 0 : 1)
  },
}
