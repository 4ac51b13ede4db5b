import { expect, test } from 'vitest'
import { eventually, freePort, listening } from '../../support/processes.js'
import { hookline, launch } from '../../server/command.js'
import { newHome } from './remotes.js'
import { checkConfig } from './checking.js'

const url = 'https://git.example.test/team/site.git'
const site = (more = {}) => ({ repositories: [{ url, ...more }] })
const check = (config, options = {}) => checkConfig({ 'config.json': config }, options)

const SAMPLE = `# Deploys the café's site.
{
  "http-port": 8080, # a "port"
  // "log-file": "x",
  "global_deploy": ["echo pre #1", "echo post"],
  "repositories": [{
    "url": "https://me:hidden-password@git.example.test/team/site.git", // with a login
    "path": "~/site", "prepull": "make stop", "deploy": "make",
    "secret-token": "short",
    "header-filter": { "X-Token": "tiny" },
    "filters": [{ "ref": "refs/heads/master", "commits": true }]
  }]
}
`

test('check prints what will happen, and no secret', async () => {
  const { code, stdout, stderr } = await hookline(['check', '-c', 'a'], { files: { a: SAMPLE } })
  expect([code, stderr]).toEqual([0, ''])
  expect(stdout).toContain('Format: git-auto-deploy\nListens on: http://0.0.0.0:8080\n')
  expect(stdout).toContain(`
  ${url}
    Needs its secret-token
    Only if header x-token is ***
    Only if payload commits is set
    Only if payload ref is "refs/heads/master"
    Runs make stop
    Resets ~/site to origin/master
    Runs echo pre #1
    Runs make
    Runs echo post
`)
})

test.each([
  ['a BOM and CRLF', `\ufeff${SAMPLE.replaceAll('\n', '\r\n')}`],
  ['UTF-16', Buffer.from(`\ufeff${SAMPLE}`, 'utf16le')],
  ['stray spaces', SAMPLE.replace('"~/site"', '" ~/site "').replace('.git"', '.git "')],
  ['other names', SAMPLE.replace('http-port', 'port').replace('filters', 'payload-filter')],
])('a config with %s means the same', async (_, text) => {
  const [clean, other] = [await check(SAMPLE), await check(text)]
  expect(other.description).toContain('  Runs make')
  expect(other).toEqual(clean)
})

test.each([
  [
    site({ secret_token: 'x' }),
    /config.json:5: repositories\[0\].secret_token: This key is not supported.*secret-token/,
  ],
  [site({ 'secret-token': '' }), /secret-token: It must not be empty/],
  [site({ 'secret-token': null }), /secret-token: It must be text/],
  [site({ url: undefined }), /url: It is missing/],
  [site({ filters: { ref: 'x' } }), /filters: It must be a list/],
  [site({ filters: [], 'payload-filter': [] }), /older name of payload-filter/],
  [
    site({ 'header-filter': { 'x-token': false } }),
    /header-filter.x-token: It must be text, or true/,
  ],
  [site({ path: '~www/site' }), /path: Only ~ and ~\/ are expanded/],
  [site({ path: 'site', remote: '--upload-pack=x' }), /repositories\[0\].*remote/],
  [site({ path: 'site', branch: 'release/*' }), /repositories\[0\]: `branch` must be/],
  [{ ...site(), port: 70_000 }, /port: It must be a port/],
  [{ ...site(), 'log-level': 'LOUD' }, /log-level: It must be one of NOTSET/],
  [{ ...site(), 'http-enabled': false, 'https-enabled': false }, /HTTPS is off too/],
  [
    '# a\n{ "repositories": [\n{ "url": "a" "path": "b" }] }',
    /config.json:3: .*a comma is missing/,
  ],
  [`{ "repositories": ${'['.repeat(100_000)}`, /deeper than the limit of 64/],
])('a bad config is refused with its cause, case %#', async (config, message) => {
  const { errors, settings } = await check(config)
  expect(errors).toMatch(message)
  expect(settings).toBeUndefined()
})

test.each([
  [site(), /runs commands with no authentication/],
  [site({ filters: [{ ref: 'a' }, { ref: 'b' }] }), /filters: Every filter must match/],
  [site({ prepull: 'x' }), /prepull: It never runs without a path/],
  [{ ...site(), 'web-ui-enabled': true }, /web-ui-enabled: This key has no effect/],
  [{ ...site(), 'https-port': 1 }, /https-port: It has no effect until/],
  [{ repositories: [] }, /no repositories/],
])('what has no effect, or a doubtful one, gets a warning, case %#', async (config, message) => {
  expect(await check(config)).toMatchObject({
    errors: '',
    warnings: expect.stringMatching(message),
  })
})

test.each([
  [{ GAD_DAEMON_MODE: '' }, 'errors', /GAD_DAEMON_MODE: This is not supported/],
  [{ GAD_PORT: 'http' }, 'errors', /GAD_PORT: It must be a port/],
  [{ GAD_REPO_URL: '' }, 'errors', /GAD_REPO_URL: It must not be empty/],
  [{ GAD_REPO_SECRET: 'x' }, 'errors', /GAD_REPO_SECRET: This is not supported/],
  [{ GAD_REPO_PATH: 'x' }, 'warnings', /GAD_REPO_PATH: .* without GAD_REPO_URL/],
  [{ GAD_SSH_KEYSCAN: '1' }, 'warnings', /GAD_SSH_KEYSCAN: .*known_hosts/],
  [{ GAD_PROT: '1' }, 'warnings', /GAD_PROT: This variable has no effect/],
])('%j is named', async (env, kind, message) => {
  expect((await check(site(), { env }))[kind]).toMatch(message)
})

test('flags that are not supported are named', async () => {
  const args = ['check', 'a', '-d', '--ssh-keyscan', '--ws-port', '1']
  const { code, stderr } = await hookline(args, { files: { a: site() } })
  expect(code).toBe(1)
  expect(stderr).toMatch(/-d: This flag is not supported.*\n.*--ssh-keyscan: .*\n.*--ws-port: /)
})

test('the file overrides variables, and adds to their repository', async () => {
  const env = { GAD_PORT: '1', GAD_HOST: '::1', GAD_QUIET: '', GAD_REPO_URL: '/srv/other' }
  const config = { ...site(), port: 2, pidfilepath: null, 'log-level': 'WARNING' }
  expect(await check(config, { env })).toMatchObject({
    settings: { host: '::1', port: 2, quiet: true, pidFile: undefined, logLevel: 'warn' },
    description: expect.arrayContaining([url, '/srv/other']),
  })
  expect((await check(site())).settings).toMatchObject({ host: '0.0.0.0', port: 8001 })
})

test('its flags work as typed, with the config in GAD_CONFIG', async () => {
  const home = newHome()
  const port = await freePort()
  const flags = `-q --host 127.0.0.1 --port ${port} --pid-file pid --log-file log --log-level INFO`
  const server = launch(['serve', ...flags.split(' ')], {
    folder: home.folder,
    files: { a: { ...site({ 'secret-token': 'x' }), port: 1 } },
    env: { GAD_CONFIG: 'a' },
  })
  await listening(port)
  await eventually(() => expect(home.read('log')).toContain(`127.0.0.1:${port}`))
  expect([home.read('pid'), server.output()]).toEqual([`${server.child.pid}\n`, ''])
})
