import { homedir } from 'node:os'
import { expect, test } from 'vitest'
import { flagsFor } from '../../../src/server/flags.js'
import { gitAutoDeploy } from '../../../src/compat/git-auto-deploy/index.js'
import { Report } from '../../../src/server/report.js'
import { checkConfig } from './checking.js'
import { SAMPLE, site, url } from './samples.js'

const check = (config, options = {}) => checkConfig({ 'config.json': config }, options)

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

test('the file overrides variables, and adds to their repository', async () => {
  const env = { GAD_PORT: '1', GAD_HOST: '::1', GAD_QUIET: '', GAD_REPO_URL: '/srv/other' }
  const config = { ...site(), port: 2, pidfilepath: null, 'log-level': 'WARNING' }
  expect(await check(config, { env })).toMatchObject({
    settings: { host: '::1', port: 2, quiet: true, pidFile: undefined, logLevel: 'warn' },
    description: expect.arrayContaining([url, '/srv/other']),
  })
  expect((await check(site())).settings).toMatchObject({ host: '0.0.0.0', port: 8001 })
})

async function translate(config, { env = {}, flags = {} } = {}) {
  const report = new Report()
  const given = Object.entries(flags).map(([spelling, value]) => ({ spelling, value }))
  const { settings } = await gitAutoDeploy.translate({
    files: [{ path: 'config.json', text: JSON.stringify(config) }],
    flags: flagsFor(gitAutoDeploy, given),
    env,
    report,
  })
  const warned = report.problems.some(({ message }) => message.includes('HTTPS and no HTTP'))
  return [settings.port, settings.tls?.cert, settings.tls?.key, warned]
}

const both = (file) => [file, file]

test.each([
  [{ port: 1 }, {}, [1, undefined, undefined, false]],
  [{ 'https-enabled': false, 'ssl-cert': 'c' }, {}, [8001, undefined, undefined, false]],
  [{ ssl: true, port: 1 }, {}, [1, ...both(`${homedir()}/.gitautodeploy.pem`), false]],
  [{ port: 1 }, { flags: { '--ssl': undefined, '--ssl-pem': 'p' } }, [1, 'p', 'p', false]],
  [{}, { env: { GAD_SSL: '', GAD_SSL_PEM_FILE: 'p' } }, [8001, 'p', 'p', false]],
  [{ 'https-enabled': true }, {}, [8002, ...both(`${homedir()}/cert.pem`), true]],
  [{ 'ssl-cert': 'c', 'ssl-key': 'k', 'https-port': 2 }, {}, [2, 'c', 'k', true]],
  [{ 'http-enabled': false }, { env: { GAD_SSL_CERT: 'c' } }, [8002, 'c', 'c', false]],
  [{ 'ssl-key': 'x' }, { flags: { '--ssl-cert': 'c', '--ssl-key': 'k' } }, [8002, 'c', 'k', true]],
])('%j with %j chooses its port and certificate', async (config, more, expected) => {
  expect(await translate(config, more)).toEqual(expected)
})
