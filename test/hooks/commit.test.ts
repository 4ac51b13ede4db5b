import { join } from 'node:path'
import { deploy, release } from 'hookline/hooks'
import { callHook } from 'hookline/testing'
import { describe, expect, test } from 'vitest'
import { eventually } from '../support/processes.js'
import { forge, git, read, receiver, until, write } from './forge.js'

const commit = (payload) => payload.sha

describe.each([
  [
    'deploy',
    (root, shell, rest) =>
      deploy({
        workTree: join(root, 'www'),
        beforePull: { shell: `echo >> ${root}/started` },
        command: { shell },
        ...rest,
      }),
  ],
  [
    'release',
    (root, shell, rest) =>
      release({
        root: join(root, 'www'),
        build: { shell: `echo >> ${root}/started; ${shell}` },
        ...rest,
      }),
  ],
])('%s', (_name, create) => {
  async function gated(then = 'true') {
    const site = forge()
    const { root, url } = site
    const shell = `echo $(cat page.txt) >> ${root}/built; ${then.replace('ROOT', root)}`
    let arrived = 0
    const hook = create(root, shell, { url, branch: 'main', commit })
    const { send, logText } = await receiver([() => ++arrived, hook], { events: ['workflow_run'] })
    return {
      ...site,
      logText,
      arrivals: (count) => eventually(() => expect(arrived).toBe(count)),
      green: async (sha) => (await send({ sha }, 'workflow_run')).status,
      built: () => read(root, 'built').trim().split('\n'),
    }
  }

  test('takes the commit that is named, if it is on the branch and not overtaken', async () => {
    const { green, built, logText, first, commit, root, url } = await gated('test ! -e broken')
    const [two, three] = ['two', 'three'].map((page) => commit({ 'page.txt': page }).after)
    const broken = commit({ 'page.txt': 'four', broken: '' }).after
    const fork = git(url, 'commit-tree', '-p', 'HEAD', '-m', 'Fork', 'HEAD^{tree}')
    git(url, 'update-ref', 'refs/pull/1/head', fork)
    expect([await green(undefined), await green(fork), await green(two)]).toEqual([202, 202, 200])
    // A commit whose build failed was not deployed, and overtakes nothing.
    expect([await green(broken), await green(first.after), await green(three)]).toEqual([
      500, 202, 200,
    ])
    expect(logText()).toMatch(/is not on refs\/heads\/main.*is older than/s)

    // The deployed commit leaves the branch.
    git(url, 'reset', '--quiet', '--hard', first.after)
    commit({})
    expect([await green(three), await green(first.after.toUpperCase())]).toEqual([202, 200])
    expect(built()).toEqual(['two', 'four', 'three', 'one'])
    expect(read(root, 'started')).toHaveLength(4)
  })

  test('a waiting run is replaced only by one for the same commit', async () => {
    const { green, built, arrivals, first, commit, root } = await gated(until('ROOT/go'))
    const [two, three] = ['two', 'three'].map((page) => commit({ 'page.txt': page }).after)
    const answers = []
    for (const sha of [first.after, two, three, three]) await arrivals(answers.push(green(sha)))
    write(root, { go: '' })
    expect(await Promise.all(answers)).toEqual([200, 200, 202, 200])
    expect(built()).toEqual(['one', 'two', 'three'])
  })

  test('wrong options and results are refused', async () => {
    const make = (options) => create('/nowhere', 'true', { url: 'x', commit, ...options })
    expect(() => make({ commit: 'workflow_run.head_sha' })).toThrow('must be a function')
    expect(() => make({ tag: 'v*' })).toThrow('both `commit` and `tag`')
    expect(() => make({ branch: 'main', catchUp: true })).toThrow('both `commit` and `catchUp`')
    for (const sha of ['main', 'abc1234', '--all', 1]) {
      await expect(callHook(make({}), { sha })).rejects.toThrow("must be a commit's full id")
    }
  })
})
