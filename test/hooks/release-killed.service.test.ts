// A release whose `restart` kills the receiver, and what later processes make of it.
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { release } from 'hookline/hooks'
import { callHook } from 'hookline/testing'
import { describe, expect, test } from 'vitest'
import { start } from '../support/processes.js'
import { ageLock, forge, read } from './forge.js'
import { note, unlessSick } from './releasing.js'

const ONE_RUN = `
  import { callHook } from 'hookline/testing'
  const [options, payload] = JSON.parse(process.argv[1])
  await callHook({ Release: options }, payload).catch(() => {})`

/** `one` and `two` are good releases. `three` is switched to, and then its process is killed. */
async function killedAfterSwitch(options = {}, isFatal = 'test -e sick') {
  const { root, url, first, commit } = forge()
  const www = join(root, 'www')
  const plain = { root: www, url, branch: 'main' }
  await callHook(release(plain), first)
  const second = commit({ 'page.txt': 'two' })
  await callHook(release(plain), second)
  const third = commit({ 'page.txt': 'three', sick: '' })
  const restart = note('$(cat page.txt)', `! ${isFatal} || kill -9 $PPID`)
  const killing = { ...plain, restart, ...options }
  const runAndDie = async () => {
    const args = ['--input-type=module', '--eval', ONE_RUN, JSON.stringify([killing, third])]
    expect(await start(process.execPath, args).exited).toBe('SIGKILL')
    ageLock(www)
  }
  await runAndDie()
  const live = () => read(www, 'current/page.txt')
  const restarts = () => read(root, 'notes').trim().split('\n')
  return { www, plain, killing, first, second, third, runAndDie, live, restarts }
}

describe('after two restarts that were killed', () => {
  test.each([
    ['no check', {}],
    ['a check that an old process could pass', { health: ['true'] }],
  ])('a release with %s is switched back', async (_name, options) => {
    const { killing, first, third, runAndDie, live, restarts } = await killedAfterSwitch(options)
    await runAndDie()
    const hook = release(killing)
    await callHook(hook, first)
    expect([live(), restarts()]).toEqual(['two', ['three', 'three', 'two']])
    expect((await hook.history())[0]).toMatchObject({ sha: third.after, result: 'switched-back' })
  })

  test('a release whose check names its commit stays live', async () => {
    const health = { command: ['cat', 'REVISION'], revision: true }
    const { killing, first, runAndDie, live, restarts } = await killedAfterSwitch({ health })
    await runAndDie()
    await callHook(release(killing), first)
    expect([live(), restarts()]).toEqual(['three', ['three', 'three']])
  })

  test('a switch back does not claim that the site is healthy', async () => {
    const site = await killedAfterSwitch({ health: unlessSick }, 'true')
    for (let count = 0; count < 3; count++) await site.runAndDie()
    const hook = release(site.killing)
    await callHook(hook, site.first)
    expect(site.restarts()).toEqual(['three', 'three', 'two', 'two'])
    expect((await hook.history())[0].error).toMatch(/Switched back.*the site may be down/)
  })
})

describe('a rollback from a release that never passed its check', () => {
  test.each([
    ['a check', { health: unlessSick }],
    ['no check', {}],
  ])('with %s goes to the last good one, and no further', async (_name, options) => {
    const { www, plain, first, second, third, live } = await killedAfterSwitch()
    const hook = release({ ...plain, ...options })
    expect([(await hook.rollback()).sha, live()]).toEqual([second.after, 'two'])
    expect(await hook.list()).toMatchObject([{ sha: second.after }, { sha: first.after }])
    expect((await hook.history()).slice(0, 2)).toMatchObject([
      { sha: second.after, cause: 'rollback', result: 'live' },
      { sha: third.after, result: 'failed' },
    ])
    expect(readdirSync(join(www, 'releases'))).toHaveLength(2)
    expect((await callHook(hook, third)).result).toBe(false)
  })

  test('does not make it a good one when it is refused', async () => {
    const { plain } = await killedAfterSwitch()
    const hook = release(plain)
    await expect(hook.rollback('missing')).rejects.toThrow('has no release "missing"')
    expect(await hook.list()).toMatchObject([{ live: false }, { live: false }])
  })
})
