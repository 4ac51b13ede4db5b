import { BlockList, isIP } from 'node:net'
import fc from 'fast-check'
import { createWebhookApp } from 'hookline'
import { expect, test } from 'vitest'
import { SECRET } from '../support/app.js'
import { fuzzing } from '../support/fuzz.js'
import { send } from '../support/send.js'

const appWith = (access) => createWebhookApp({ secret: SECRET, access, hook: () => 1, logger() {} })
const family = (ip) => (ip.includes(':') ? 'ipv6' : 'ipv4')

// Few values for each part, so that rules overlap and addresses fall on their edges.
const octet = fc.constantFrom(0, 1, 10, 127, 128, 255)
const ipv4 = fc.tuple(octet, octet, octet, octet).map((octets) => octets.join('.'))
const group = fc.constantFrom('0', '1', '2001', '7fff', '8000', 'FFFF')
const ipv6 = fc.tuple(group, group, group).map(([a, b, c]) => `${a}:${b}::${c}`)
const peer = fc.oneof(
  ipv4,
  ipv6,
  ipv4.map((ip) => `::ffff:${ip}`),
  fc.ipV4(),
  fc.ipV6(),
)

const rangesOf = (address, bits) => [
  address.map((ip) => ({ text: ip, add: (list) => list.addAddress(ip, family(ip)) })),
  fc.tuple(address, fc.nat(bits)).map(([ip, prefix]) => ({
    text: `${ip}/${prefix}`,
    add: (list) => list.addSubnet(ip, prefix, family(ip)),
  })),
]
const span = fc.tuple(ipv4, ipv4).map((ends) => {
  const [first, last] = ends.sort((a, b) => a.localeCompare(b, 'en', { numeric: true }))
  return { text: `${first} - ${last}`, add: (list) => list.addRange(first, last) }
})
const rule = fc.record({
  allow: fc.boolean(),
  range: fc.oneof(...rangesOf(ipv4, 32), ...rangesOf(ipv6, 128), span),
})

function allowedByBlockList(rules, ip) {
  const match = rules.find(({ range }) => {
    const list = new BlockList()
    range.add(list)
    return list.check(ip, family(ip))
  })
  return match ? match.allow : !rules.some(({ allow }) => allow)
}

test("verdicts agree with node:net's BlockList", async () => {
  const seen = new Set()
  const rules = fc.array(rule, { minLength: 1, maxLength: 8 })
  await fc.assert(
    fc.asyncProperty(rules, fc.array(peer, { minLength: 8, maxLength: 8 }), async (rules, ips) => {
      const app = appWith(
        rules.map(({ allow, range }) => ({ [allow ? 'allow' : 'deny']: range.text })),
      )
      for (const ip of ips) {
        const expected = allowedByBlockList(rules, ip) ? 'done' : 'address-denied'
        expect((await send(app, '{}', { ip })).reason, ip).toBe(expected)
        seen.add(expected)
      }
    }),
    fuzzing(200),
  )
  expect(seen.size).toBe(2)
})

const PIECES = ['0', '1', '01', '255', '256', 'ffff', 'F', '12345', '.', ':', '::', '1.2.3.4', 'x']
const junk = (...more) =>
  fc.oneof(
    fc.array(fc.constantFrom(...PIECES, ...more), { maxLength: 12 }).map((all) => all.join('')),
    fc
      .tuple(peer, fc.nat(45), fc.nat(2), fc.constantFrom('', ...PIECES, ...more))
      .map(([ip, at, cut, piece]) => ip.slice(0, at) + piece + ip.slice(at + cut)),
  )

test('a rule is an address exactly when node:net says so', () => {
  fc.assert(
    fc.property(junk(), (text) => {
      const build = () => appWith([{ allow: text }])
      if (isIP(text)) expect(build).not.toThrow()
      else expect(build).toThrow(/must be/)
    }),
    fuzzing(3000),
  )
})

test('any text is a rule or gets a clear error, and is a peer or is unknown', async () => {
  const app = appWith([{ deny: 'all' }])
  await fc.assert(
    fc.asyncProperty(junk('/', '-', ' ', '%', '[', ']', '\n', '8', '128'), async (text) => {
      try {
        appWith([{ allow: text }])
      } catch (error) {
        expect(error.code).toBe('ERR_HOOKLINE_INVALID_OPTION')
      }
      expect((await send(app, '{}', { ip: text })).reason).toMatch(/^address-(denied|unknown)$/)
    }),
    fuzzing(1000),
  )
})
