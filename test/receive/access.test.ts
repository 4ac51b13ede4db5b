import { createWebhookApp } from 'hookline'
import { describe, expect, test } from 'vitest'
import { recordingApp } from '../support/app.js'
import { send } from '../support/send.js'

async function verdicts(access, addresses) {
  const { app } = recordingApp({ access })
  const reasons = await Promise.all(addresses.map((ip) => send(app, '{}', { ip })))
  return Object.fromEntries(addresses.map((ip, at) => [ip, reasons[at].reason]))
}
const all = (addresses, reason) => Object.fromEntries(addresses.map((ip) => [ip, reason]))
const words = (text) => text.split(/\s+/).filter(Boolean)

const GITHUB = `204.232.175.64 204.232.175.95 192.30.252.0 192.30.255.255 185.199.108.0
  185.199.111.255 140.82.112.0 140.82.127.255 143.55.64.0 143.55.79.255 2a0a:a440::
  2a0a:a447:ffff:: 2606:50c0:: 2606:50c0:ffff::1`
const BESIDE_GITHUB = `204.232.175.63 204.232.175.96 192.30.251.255 192.31.0.0 185.199.107.255
  185.199.112.0 140.82.111.255 140.82.128.0 143.55.63.255 143.55.80.0 2a0a:a448:: 2606:50c1::
  127.0.0.1 ::1 10.0.0.1`

test.each([
  [undefined, GITHUB, BESIDE_GITHUB],
  ['github', GITHUB, BESIDE_GITHUB],
  [[{ allow: 'github' }, { deny: 'all' }], GITHUB, BESIDE_GITHUB],
  ['all', BESIDE_GITHUB, ''],
  [[], BESIDE_GITHUB, ''],
  [[{ deny: 'all' }], '', '0.0.0.0 :: 255.255.255.255 ffff:ffff:ffff:ffff:ffff:ffff:ffff:ffff'],
  [[{ allow: 'loopback' }], '127.0.0.1 127.255.255.255 ::1', '128.0.0.0 ::2 10.0.0.1'],
  [
    [{ allow: 'private' }],
    '10.1.1.1 172.31.0.1 192.168.9.9 fd00::1',
    '172.32.0.0 127.0.0.1 fe00::',
  ],
  [[{ deny: '10.0.0.0/8' }], '11.0.0.0 ::1', '10.0.0.0 10.255.255.255'],
  [[{ deny: '10.0.0.5' }, { allow: '10.0.0.0/24' }], '10.0.0.4 10.0.0.6', '10.0.0.5 10.0.1.0'],
  [[{ allow: '10.0.0.0/24' }, { deny: '10.0.0.5' }], '10.0.0.5', '10.0.1.0'],
  [[{ deny: '10.0.0.5' }, { allow: 'all' }], '10.0.0.4 ::5', '10.0.0.5'],
  [[{ allow: '10.0.0.9 - 10.0.1.2' }], '10.0.0.9 10.0.0.255 10.0.1.2', '10.0.0.8 10.0.1.3'],
  [[{ allow: ' 10.0.0.0/8 ' }], '10.0.0.1', '11.0.0.0'],
  [[{ allow: ' ::5-::5 ' }], '::5', '::4 ::6'],
  [[{ allow: '10.0.0.77/24' }], '10.0.0.0', '10.0.1.0'],
  [[{ allow: '0.0.0.0/0' }], '0.0.0.0 255.255.255.255', '::1 ::1.2.3.4'],
  [[{ allow: ['::1/128', ['1.2.3.4/32']] }], '::1 1.2.3.4', '::2 1.2.3.5'],
  [[{ allow: '::ffff:10.0.0.0/104' }], '10.9.9.9', '11.0.0.0'],
  [[{ allow: '::ffff:0.0.0.0/96' }], '10.9.9.9', '::1'],
  [[{ allow: [] }], '', '10.0.0.1'],
  [(ip) => ip.endsWith('.7'), '10.0.0.7', '10.0.0.8'],
  [
    [{ allow: '10.0.0.1' }, { deny: (ip) => ip.endsWith('.1') }, { allow: 'private' }],
    '10.0.0.1 10.0.1.2',
    '10.0.1.1 11.0.0.2',
  ],
])('access %j', async (access, allowed, denied) => {
  expect(await verdicts(access, words(`${allowed} ${denied}`))).toEqual({
    ...all(words(allowed), 'done'),
    ...all(words(denied), 'address-denied'),
  })
})

test.each([
  [
    '192.0.2.33',
    `192.0.2.33 ::ffff:192.0.2.33 ::FFFF:192.0.2.33 ::ffff:c000:221 0:0:0:0:0:ffff:c000:0221
     0000:0000:0000:0000:0000:ffff:192.0.2.33 192.0.2.33:4711 [::ffff:192.0.2.33]:80`,
  ],
  ['2001:db8::a', '2001:DB8:0:0:0:0:0:A 2001:0db8::000a [2001:db8::a] [2001:db8::a]:443'],
  ['255.255.255.255', '0000:0000:0000:0000:0000:ffff:255.255.255.255'],
  ['fe80::', 'fe80::%eth0'],
  ['fe80::1a2', 'fe80::1a2%eth0'],
  ['fe80::1', 'fe80::1%eth0 fe80::1%br-0.5 [fe80::1%1]:80'],
])('%s is the same address in every spelling', async (address, text) => {
  const spellings = words(text)
  expect(await verdicts([{ allow: address }], spellings)).toEqual(all(spellings, 'done'))
  expect(await verdicts([{ deny: address }], spellings)).toEqual(all(spellings, 'address-denied'))
  expect(await verdicts((ip) => ip === address, spellings)).toEqual(all(spellings, 'done'))
})

test('what is no address is unknown, and passes no rule, not even a list of denials', async () => {
  const texts = words(`unknown localhost 127.1 0177.0.0.1 0x7f.0.0.1 2130706433 1.2.3.256 1.2.3.4.5
    x1.2.3.4 1.2.3.4x 1.2.3.4%eth0 1.2.3.4:123456 1.2.3.4:80x x1.2.3.4:80 x[::1] [::1]x [::1]:x ::1::2
    ::ffff:01.2.3.4 ::12345 1:2:3:4:5:6:7 ::g g::1 ::1%a/b ::1%
    1..2.3 .1.2.3 1.2.3. 1.2.3./ 1.2.3.+4 ::%a%b`)
  expect(await verdicts([{ deny: 'private' }], texts)).toEqual(all(texts, 'address-unknown'))
})

test.each([['all'], [[]], [[{ allow: 'all' }]]])('%j needs no address', async (access) => {
  expect(await send(recordingApp({ access }).app)).toMatchObject({ status: 200 })
})

test.each([
  ...words(`example.org localhost 10/8 10.1/16 010.0.0.1 0x0a.0.0.1 167772161 10.0.0.0/33 ::/129
    10.0.0.0/08 10.0.0.0/8x 10.0.0.0/x8 10.0.0.0/ /8 10.0.0.0/8/8 a/b/10.0.0.1 10.0.0.0/255.0.0.0 10.0.0.1:80
    fe80::1%eth0 ::ffff:10.0.0.0/8 ::ffff:0.0.0.0/95 10.0.0.2-10.0.0.1 10.0.0.1- -10.0.0.1
    ::1-10.0.0.1 10.0.0.1-2 1.1.1.1,2.2.2.2 constructor GitHub`),
  '',
])('the rule %j is refused at construction', (allow) => {
  expect(() => createWebhookApp({ secret: 's', access: [{ allow }] })).toThrow(
    /`access\[0\]\.allow` must be .*no host names, no short or octal IPv4/,
  )
})

describe.each(['allow', 'deny'])('a predicate in %s denies the request', (kind) => {
  test.each([
    [() => JSON.parse('{'), 'a function in `access` failed'],
    [async () => kind === 'allow', 'returned a promise'],
    [() => Promise.reject(new Error('later')), 'returned a promise'],
  ])('when it is %s', async (predicate, cause) => {
    const { app, logText, outcomes } = recordingApp({
      access: [{ [kind]: predicate }, { allow: 'all' }],
    })
    expect(await send(app, '{}', { ip: '192.0.2.1' })).toMatchObject({ reason: 'address-denied' })
    expect(logText()).toContain(cause)
    expect(outcomes[0].error).toBeInstanceOf(Error)
  })
})

test.each([
  ['127.0.0.1', /127\.0\.0\.1 is a local address.*`trustProxy`.*`access`/],
  ['172.17.0.1', /172\.17\.0\.1 is a local address.*`trustProxy`.*`access`/],
  ['203.0.113.9', /`access` does not allow 203\.0\.113\.9\. If that is your sender/],
  [undefined, /address-unknown: .*app\.fetch\(request, \{ ip \}\)/],
])('the log helps with a refusal of %s', async (ip, help) => {
  const { app, logText } = recordingApp({ access: 'github' })
  expect(await send(app, '{}', { ip })).toMatchObject({ status: 403, body: 'Forbidden' })
  expect(logText()).toMatch(help)
})
