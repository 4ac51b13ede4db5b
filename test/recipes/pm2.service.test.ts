import { execFileSync } from 'node:child_process'
import { delimiter, join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { read } from '../hooks/forge.js'
import { PROJECT, eventually } from '../support/processes.js'
import { npmPackage, recipe } from './recipe.js'

const PATH = [join(PROJECT, 'test/recipes/node_modules/.bin'), process.env.PATH].join(delimiter)

test('a Node service under pm2', { timeout: 240_000 }, async () => {
  const { site, folder, srv, port, send, serveConfig, command, statesOf } = await recipe(
    'A Node service',
    'site',
  )
  // The last two keep pm2 from asking its makers' server for news.
  const env = { PATH, PM2_DISCRETE_MODE: 'true', PM2_DISABLE_VERSION_CHECK: 'true' }
  const pm2 = (...args) => execFileSync('pm2', args, { env: { ...env, HOME: folder } })
  pm2('ping')
  onTestFinished(() => void pm2('kill'))

  const service = `
    const revision = require('fs').readFileSync('REVISION')
    require('./built.js')
    require('http').createServer((req, res) => res.end(revision)).listen(${port}, '127.0.0.1')\n`
  const build = `echo >> ${folder}/builds; test ! -e broken && touch built.js`
  const first = site.commit({ ...npmPackage(build), 'server.js': service })
  const files = {
    'srv/site/shared/.env': '',
    notify: '#!/bin/sh\necho "$HOOKLINE_SHA" >> failures',
  }
  const server = await serveConfig(files, env)
  const answer = async () => (await (await fetch(`http://127.0.0.1:${port}/up`)).text()).trim()
  const expectEnd = (push, state) =>
    eventually(() => expect(statesOf(push), server.output()).toEqual(['pending', state]), 90_000)
  const push = async (changes, state) => {
    const payload = site.commit(changes)
    expect((await send(`${server.url}/site`, payload)).status).toBe(202)
    await expectEnd(payload, state)
    return payload.after
  }

  await expectEnd(first, 'success')
  const good = await push({ 'page.txt': 'two' }, 'success')
  expect(await answer()).toBe(good)
  expect(await command('status')).toMatchObject({
    code: 0,
    stdout: expect.stringContaining(good.slice(0, 7)),
  })

  const failed = []
  for (const flaw of [
    'throw new Error("cannot start")',
    `${service}setTimeout(() => process.exit(1), 2000)`,
  ]) {
    failed.push(await push({ 'server.js': flaw }, 'failure'))
    expect([await answer(), read(srv, 'site/current/REVISION').trim()]).toEqual([good, good])
    const { code, stdout } = await command('status', '--json')
    expect([code, ...JSON.parse(stdout)]).toMatchObject([
      1,
      {
        live: { sha: good },
        last: { result: 'switched-back', error: expect.stringContaining('healthy again') },
      },
    ])
  }

  failed.push(await push({ 'server.js': service, broken: '' }, 'failure'))
  await eventually(() => expect(read(folder, 'failures').trim().split('\n')).toEqual(failed))
  expect([read(folder, 'builds').length, await answer()]).toEqual([5, good])
})
