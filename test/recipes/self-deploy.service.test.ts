import { execFile } from 'node:child_process'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { release } from 'hookline/hooks'
import { expect, test } from 'vitest'
import { read } from '../hooks/forge.js'
import { SECRET } from '../support/app.js'
import { userProject } from '../support/manual.js'
import { eventually, start } from '../support/processes.js'
import { npmPackage, recipe } from './recipe.js'

test('an app that deploys itself', { timeout: 180_000 }, async () => {
  const { site, folder, srv, port, code, send } = await recipe(
    'An app that deploys itself',
    'app',
    userProject(),
  )
  const env = {
    PATH: process.env.PATH,
    HOME: folder,
    NODE_ENV: 'production',
    WEBHOOK_SECRET: SECRET,
  }
  const build = `cat REVISION >> ${folder}/builds`
  const first = site.commit({ ...npmPackage(build), 'app.mjs': code('ts') })
  await promisify(execFile)('sh', ['-ec', code('sh')], { env })
  const loop = `for _ in $(seq 12); do (cd ${srv}/app/current && echo Starting && exec node app.mjs); done`
  const supervisor = start('sh', ['-c', loop], { env })
  const { history } = release({ root: join(srv, 'app') })
  const origin = `http://127.0.0.1:${port}`
  const expectEnd = (event, live) =>
    eventually(async () => {
      expect((await history())[0], supervisor.output()).toMatchObject(event)
      expect(await (await fetch(`${origin}/up`)).text()).toBe(`${live}\n`)
    }, 60_000)
  // The process may end before it answers.
  const push = (payload) => send(`${origin}/webhook`, payload).catch(() => {})

  // The catch-up does not know the commit of a release that was made by hand.
  await expectEnd({ sha: first.after, result: 'live', cause: 'catch-up' }, first.after)
  const good = site.commit({ 'page.txt': 'two' })
  await push(good)
  await expectEnd({ sha: good.after, result: 'live', cause: 'delivery' }, good.after)
  const sick = site.commit({ 'app.mjs': code('ts').replace('res.send(', 'res.status(500).send(') })
  await push(sick)
  await expectEnd({ sha: sick.after, result: 'switched-back' }, good.after)

  expect(read(folder, 'builds').trim().split('\n')).toEqual(
    [first, first, good, sick].map(({ after }) => after),
  )
  expect(supervisor.output().match(/^Starting$/gm)).toHaveLength(5)
})
