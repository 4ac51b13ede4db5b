// What the server does for any format, shown with one that is made up here.
import { expect, test } from 'vitest'
import { checkFlags, flagsFor, takeFlags } from '../../src/server/flags.js'
import { createRouteApps } from '../../src/server/route-apps.js'
import { Report, describeProblem } from '../../src/server/report.js'
import { expressApp } from '../../src/server/express-app.js'
import { createSite } from '../../src/server/site.js'
import { post, serve } from '../support/http.js'

const format = {
  name: 'made-up',
  flags: [
    { spellings: ['-hooks', '--hooks'], value: 'file' },
    { spellings: ['-verbose', '-v'] },
    { spellings: ['-setuid'], value: 'id', unsupported: 'error', help: 'Use User=.' },
    { spellings: ['-nopanic'], unsupported: 'warning', help: 'Leave it out.' },
  ],
}
const other = { name: 'other', flags: [{ spellings: ['-q'] }] }
const take = (line) => takeFlags(line.split(' '), [format, other], new Map([['--log-file', true]]))

test('flags are taken as the original spells them, and the rest is left', () => {
  const { given, rest } = take('-hooks a --hooks=b=c x -v --log-file -verbose -hooks -v -- -q')
  const flags = flagsFor(format, given)
  expect([flags.all('-hooks'), flags.isOn('-verbose')]).toEqual([['a', 'b=c', '-v'], true])
  expect(rest).toEqual(['x', '--log-file', '-verbose', '--', '-q'])
  expect(flagsFor(format, take('-v -verbose=false').given).isOn('-verbose')).toBe(false)
})

test('each flag that cannot be honoured is named', () => {
  const report = new Report()
  checkFlags(format, take('-setuid 1 -nopanic -q -verbose=maybe -hooks').given, report)
  expect(report.problems.map((one) => `${one.severity} ${describeProblem(one)}`)).toEqual([
    'error -setuid: This flag is not supported. Use User=.',
    'warning -nopanic: This flag has no effect. Leave it out.',
    'error -q: A config in the made-up format does not take this flag.',
    'error -verbose: It takes no value but true or false.',
    'error -hooks: Its value is missing. Write -hooks <file>.',
  ])
})

test("the nearest route answers, then the format's own answer, all with its headers", async () => {
  const route = (path, below) => ({
    path,
    below,
    options: { access: 'all' },
    extension: { reply: () => ({ status: 200, body: path }) },
  })
  const routes = [route('/a', true), route('/a/b', true), route('/a/b/c', false)]
  const plan = {
    settings: { health: '/a/up' },
    headers: { 'X-Extra': 'yes' },
    answer: ({ path }) => (path === '/' ? { status: 200, body: 'home' } : undefined),
  }
  const routeApps = await createRouteApps(routes, { report: new Report(), log: () => {} })
  const url = await serve(
    expressApp(await createSite(plan, routeApps, { isStopping: () => false })).app,
  )
  const paths = ['/a/bb', '/a/b/x', '/a/b/c', '/a/b/c/d', '/a/up', '/', '/ab']
  const answers = await Promise.all(paths.map((path) => post(url + path, '{}')))
  expect(answers.map(({ body }) => body)).toEqual([
    '/a',
    '/a/b',
    '/a/b/c',
    '/a/b',
    '/a',
    'home',
    'Not Found',
  ])
  expect(answers.every(({ headers }) => headers.get('x-extra') === 'yes')).toBe(true)
  expect(await (await fetch(`${url}/a/up`)).text()).toBe('OK')
})
