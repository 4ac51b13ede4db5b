import { homedir } from 'node:os'
import { expect, test } from 'vitest'
import { flagsFor } from '../../../src/server/flags.js'
import { gitAutoDeploy } from '../../../src/compat/git-auto-deploy/index.js'
import { Report } from '../../../src/server/report.js'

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
